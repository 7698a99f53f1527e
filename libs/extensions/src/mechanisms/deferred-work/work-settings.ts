import { z } from 'zod';
import type { ForrstRequest } from '../../../../core/src';
import { callbackSettings } from '../callbacks/callback-settings';
import { callback, milliseconds } from '../settings/schemas';

export const DAY = 86_400_000;

/** The settings that every kind of deferred work has. */
export const workSettings = z.strictObject({
  retention: milliseconds.default(DAY),
  lease: milliseconds.max(DAY).default(15_000),
  rerunGuards: z.boolean().default(true),
  user: callback<(request: ForrstRequest) => unknown>().optional(),
  callbacks: callbackSettings.optional(),
});

export type WorkSettings = z.output<typeof workSettings>;
