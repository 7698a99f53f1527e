import { z } from 'zod';
import { callback, milliseconds } from '../settings/schemas';
import { isAllowEntry } from './address-rules';

export interface CallbackSettings {
  /** Signs each callback. Give a function to have one secret per caller, so that receivers cannot forge for each other. */
  secret: string | ((identity: string | undefined) => string | undefined | Promise<string | undefined>);
  /** Host names, addresses and CIDR ranges that may be called although they are not public, or over plain HTTP. */
  allow?: readonly string[];
  /** Milliseconds before each retry. Default: 5 s, 30 s, 2 min, 10 min, 1 h. */
  retryDelays?: readonly number[];
  /** Milliseconds for one attempt. Default 5,000. */
  timeout?: number;
}

export const callbackSettings = z.strictObject({
  secret: z.union(
    [z.string().min(16), callback<Exclude<CallbackSettings['secret'], string>>()],
    'expected a function, or a string of 16 or more characters',
  ),
  allow: z.array(z.string().refine(isAllowEntry, 'expected a host name, an address or a CIDR range')).default([]),
  retryDelays: z.array(milliseconds).default([5000, 30_000, 120_000, 600_000, 3_600_000]),
  timeout: milliseconds.max(2 ** 31 - 1).default(5000),
});

export type ResolvedCallbackSettings = z.output<typeof callbackSettings>;
