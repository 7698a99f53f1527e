import { isPromiseLike } from '../../../support/src/maybe-promise';
import { pathOf, type StandardSchema } from './standard-schema';

/** Stops the boot. The message names the place, the fault and the fix. */
export class ForrstSetupError extends Error {
  override readonly name = 'ForrstSetupError';
}

/** Checks settings that a developer wrote, naming `place` and each faulty option. */
export function parseSettings<T>(schema: StandardSchema<T>, value: unknown, place: string, prefix: string[] = []): T {
  const parsed = schema['~standard'].validate(value);
  if (isPromiseLike(parsed)) throw new ForrstSetupError(`${place}: settings need a synchronous schema`);
  if (!parsed.issues) return parsed.value;
  const faults = parsed.issues.map((issue) => {
    const path = [...prefix, ...pathOf(issue)];
    // The settings may be a list, as those of a repeated decorator are.
    const position = typeof path[0] === 'number' ? (path.shift() as number) + 1 : undefined;
    const entry = position && (value as unknown[]).length > 1 ? `entry ${position}, ` : '';
    return entry + (path.length > 0 ? `option "${path.map(String).join('.')}": ${issue.message}` : issue.message);
  });
  throw new ForrstSetupError(`${place}: ${faults.join('; ')}`);
}
