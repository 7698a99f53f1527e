import { z } from 'zod';
import { callbackSettings, type CallbackSettings } from '../mechanisms/callbacks/callback-settings';
import { readSecret, readSigningKey } from './signatures';

export interface WebhookSettings extends Omit<CallbackSettings, 'secret'> {
  /**
   * For `v1` signatures: `whsec_` and 24 to 64 bytes in base64. Each of a list signs, which is how to rotate. Give a
   * function to have secrets per caller, so that receivers cannot forge for each other.
   */
  secret?:
    | string
    | readonly string[]
    | ((
        identity: string | undefined,
      ) => string | readonly string[] | undefined | Promise<string | readonly string[] | undefined>);
  /** For `v1a` signatures: `whsk_` and an Ed25519 secret key in base64. Each of a list signs. */
  signingKey?: string | readonly string[];
}

/** One key or a list. No message repeats a value. */
function keys<Key>(read: (text: string) => Key | undefined, expected: string): z.ZodType<Key[]> {
  return z.unknown().transform((given, context) => {
    const all = [given].flat().map((text) => (typeof text === 'string' ? read(text) : undefined));
    if (all.includes(undefined))
      context.addIssue({ code: 'custom', message: `expected ${expected}, or a list of such` });
    return all as Key[];
  });
}

export const secrets = keys(readSecret, '"whsec_" and 24 to 64 bytes in base64');

export const webhookSettings = callbackSettings.extend({
  secret: z
    .unknown()
    .transform((given, context) => {
      if (typeof given === 'function') return given as (identity: string | undefined) => unknown;
      const { data = [], error } = secrets.safeParse(given);
      for (const { message } of error?.issues ?? []) context.addIssue({ code: 'custom', message });
      return data;
    })
    .default([]),
  signingKey: keys(readSigningKey, '"whsk_" and an Ed25519 secret key of 32 or 64 bytes in base64').default([]),
});

export type ResolvedWebhookSettings = z.output<typeof webhookSettings>;
