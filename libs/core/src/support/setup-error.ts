import { isPromiseLike } from './maybe-promise';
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
    const path = [...prefix, ...pathOf(issue).map(String)];
    return path.length > 0 ? `option "${path.join('.')}": ${issue.message}` : issue.message;
  });
  throw new ForrstSetupError(`${place}: ${faults.join('; ')}`);
}
