import { ForrstError } from '../../../protocol/src';
import { isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';

/**
 * Validates the items in turn, and throws their faults together. A fault is a `ForrstError` with a pointer; any other
 * error ends the run at once. It gives a promise only if a step does.
 */
export function validateEach<T>(
  items: readonly T[],
  validate: (item: T) => MaybePromise<void>,
  maxErrors: number,
  start = 0,
  earlier?: ForrstError[],
): Promise<void> | undefined {
  let faults = earlier;
  for (let position = start; position < items.length; position++) {
    try {
      const pending = validate(items[position] as T);
      if (isPromiseLike(pending)) return resumeAfter(pending, items, validate, maxErrors, position + 1, faults);
    } catch (error) {
      faults = withFault(faults, error);
    }
  }
  if (!faults) return undefined;
  const joined = ForrstError.all(faults);
  throw joined.errors.length > maxErrors ? ForrstError.fromObjects(joined.errors.slice(0, maxErrors)) : joined;
}

function resumeAfter<T>(
  pending: PromiseLike<void>,
  items: readonly T[],
  validate: (item: T) => MaybePromise<void>,
  maxErrors: number,
  start: number,
  faults: ForrstError[] | undefined,
): Promise<void> {
  return Promise.resolve(pending).then(
    () => validateEach(items, validate, maxErrors, start, faults),
    (error: unknown) => validateEach(items, validate, maxErrors, start, withFault(faults, error)),
  );
}

function withFault(faults: ForrstError[] = [], error: unknown): ForrstError[] {
  if (!(error instanceof ForrstError) || error.pointer === undefined) throw error;
  return [...faults, error];
}
