import { z } from 'zod';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface MaintenanceOptions {
  /** Shown to callers. */
  reason: string;
  /** Names of functions, in all their versions. Default: the whole server. */
  functions?: readonly string[];
  /** Default: now. */
  startsAt?: Date;
  /** Default: when `end` is called. */
  endsAt?: Date;
  /** The end that callers are told to expect. It ends nothing. Default: `endsAt`. */
  until?: Date;
  /** Milliseconds that callers are told to wait. Default: the time to `until`, else a minute. */
  retryAfter?: number;
}

export interface MaintenanceWindow extends Readonly<MaintenanceOptions> {
  readonly id: string;
  readonly startsAt: Date;
  /** False while it is only planned. */
  readonly active: boolean;
}

const time = z.date().transform((date) => date.getTime());

export const reasonSchema = z.string().min(1).max(1000);

const optionsSchema = z.strictObject({
  reason: reasonSchema,
  functions: z.array(z.string()).min(1, 'name a function, or leave this out for the whole server').optional(),
  startsAt: time.optional(),
  endsAt: time.optional(),
  until: time.optional(),
  retryAfter: milliseconds.optional(),
});

export function optionsSchemaAt(now: number): typeof optionsSchema {
  return optionsSchema.refine(({ startsAt = 0, endsAt = Infinity }) => endsAt > Math.max(startsAt, now), {
    path: ['endsAt'],
    message: 'expected a time in the future, and after startsAt',
  });
}
