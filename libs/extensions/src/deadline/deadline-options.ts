import { z } from 'zod';
import { isDuration, isJsonObject, toMilliseconds, type Duration } from '../../../protocol/src';

export type Deadline = Duration | { value: string; unit: 'iso8601' };

const timestamp = z.iso.datetime({ offset: true });

/** Reads the specification's `{value, unit}`, and PHP's `{deadline}` and `{timeout: {value, unit}}`. */
export const deadlineOptions = z.unknown().transform((given, context): Deadline => {
  const options = given as Record<string, unknown>;
  const refuse = (path: string[], message: string): never => {
    context.addIssue({ code: 'custom', path, message });
    return z.NEVER;
  };
  const absolute = (value: unknown, path: string[]): Deadline =>
    typeof value === 'string' && timestamp.safeParse(value.toUpperCase()).success
      ? { value, unit: 'iso8601' }
      : refuse(
          path,
          'The deadline must be an RFC 3339 timestamp with "Z" or an offset, such as "2031-04-06T08:00:00Z"',
        );
  const relative = ({ value, unit }: Record<string, unknown>, path: string[]): Deadline => {
    if (!Number.isSafeInteger(value) || (value as number) < 0)
      return refuse([...path, 'value'], 'value must be a whole number, zero or more');
    const duration = { value, unit };
    return isDuration(duration)
      ? duration
      : refuse([...path, 'unit'], 'unit must be millisecond, second, minute, hour, day or iso8601');
  };

  if (options.value === undefined && options.deadline !== undefined) return absolute(options.deadline, ['deadline']);
  if (options.value === undefined && isJsonObject(options.timeout))
    return relative({ unit: 'second', ...options.timeout }, ['timeout']);
  return options.unit === 'iso8601' ? absolute(options.value, ['value']) : relative(options, []);
});

/** Milliseconds from the request's arrival, which was `elapsed` ago. */
export function budgetOf(deadline: Deadline, elapsed: number): number {
  return deadline.unit === 'iso8601'
    ? Date.parse(deadline.value.toUpperCase()) - Date.now() + elapsed
    : toMilliseconds(deadline);
}
