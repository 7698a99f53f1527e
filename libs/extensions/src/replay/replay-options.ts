import { z } from 'zod';
import type { ExtensionCall } from '../../../core/src';
import { callbackHeaders } from '../mechanisms/callbacks/callback-headers';
import type { PriorityLevel } from '../mechanisms/facts/priority-level';
import { durationOption } from '../mechanisms/settings/duration-option';

export const REPLAY = 'urn:forrst:ext:replay';

const RANKS: Readonly<Record<PriorityLevel, number>> = { critical: 1, high: 1, normal: 2, low: 3, bulk: 3 };

/** PHP writes an empty object as `[]`. */
const headers = z.preprocess((value) => (Array.isArray(value) && value.length === 0 ? {} : value), callbackHeaders);

export const replayOptions = z.object({
  enabled: z.boolean('enabled must be true or false').nullish(),
  ttl: durationOption('ttl').nullish(),
  priority: z.enum(['high', 'normal', 'low'], 'priority must be high, normal or low').nullish(),
  callback: z
    .object({ url: z.string('url must be a string'), headers: headers.nullish() }, 'callback must be an object')
    .nullish(),
});

export type ReplayOptions = z.output<typeof replayOptions>;

/** From 1 (first) to 3 (last). */
export function rankOf(call: ExtensionCall<ReplayOptions>): number {
  const general = call.optionsOf('urn:forrst:ext:priority') as { level: PriorityLevel } | undefined;
  return RANKS[call.options.priority ?? general?.level ?? 'normal'];
}
