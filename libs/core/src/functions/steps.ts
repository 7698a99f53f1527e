import { isObservable, type Observable } from 'rxjs';
import { runLoggingFaults } from '../../../support/src/log';
import { toJsonValue } from '../support/to-json';

/** A value as it comes back from JSON: a `Date` or a `bigint` is text, and nothing is `null`. */
export type StepResult<T> = unknown extends T
  ? T
  : T extends Observable<infer Last>
    ? StepResult<Last>
    : T extends void
      ? null
      : JsonForm<T>;

type JsonForm<T> = T extends { toJSON(): infer Json }
  ? Json
  : T extends bigint
    ? string
    : T extends readonly unknown[]
      ? { [Index in keyof T]: JsonForm<T[Index]> }
      : T extends object
        ? { [Key in keyof T as T[Key] extends (...args: never[]) => unknown ? never : Key]: JsonForm<T[Key]> }
        : T;

const namesByRun = new WeakMap<object, Set<string>>();

/** A rerun finds a step's result by its name, so no two steps of one `run` may share it. */
export function claimStepName(run: object, name: string): void {
  if (typeof name !== 'string' || name === '' || name.length > 255)
    throw new TypeError('ctx.step needs a name of 1 to 255 characters');
  const names = namesByRun.get(run) ?? new Set();
  if (names.has(name))
    throw new TypeError(`The step ${JSON.stringify(name)} has already run. In a loop, put the item's id in its name`);
  namesByRun.set(run, names.add(name));
}

export async function performStep(work: () => unknown, signal: AbortSignal): Promise<unknown> {
  signal.throwIfAborted();
  const result = await work();
  return toJsonValue(isObservable(result) ? await lastValueUntil(result, signal) : result);
}

function lastValueUntil(source: Observable<unknown>, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let last: unknown;
    const subscription = source.subscribe({
      next: (value) => (last = value),
      error: reject,
      complete: () => resolve(last),
    });
    const stop = (): void => {
      reject(signal.reason as Error);
      void runLoggingFaults('Teardown of a step', () => subscription.unsubscribe());
    };
    signal.addEventListener('abort', stop);
    subscription.add(() => signal.removeEventListener('abort', stop));
  });
}
