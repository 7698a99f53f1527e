import { z } from 'zod';
import { toMilliseconds } from '../../../../protocol/src';

const WHOLE_NUMBER = 'value must be a whole number, one or more';

/** A positive `{value, unit}` in a request's options, read as milliseconds. */
export function durationOption(name: string): z.ZodType<number> {
  return z
    .object(
      {
        value: z.int(WHOLE_NUMBER).positive(WHOLE_NUMBER),
        unit: z.enum(
          ['millisecond', 'second', 'minute', 'hour', 'day'],
          'unit must be millisecond, second, minute, hour or day',
        ),
      },
      `${name} must be a duration such as {"value": 30, "unit": "second"}`,
    )
    .transform(toMilliseconds);
}
