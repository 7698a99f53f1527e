import type { Provider } from '@nestjs/common';
import { z } from 'zod';
import { ForrstConfig, type ForrstRequest } from '../../../core/src';
import type { CallbackSettings } from '../mechanisms/callbacks/callback-settings';
import { DAY, workSettings } from '../mechanisms/deferred-work/work-settings';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface ReplaySettings {
  /** Calls that may wait in the journal. Default 10,000. */
  maxQueued?: number;
  /** Replays that are kept for one caller, finished ones included. Default 1,000. */
  maxPerOwner?: number;
  /** Milliseconds that a call waits if it names no `ttl`. Default 24 hours. */
  ttl?: number;
  /** A longer `ttl` is cut to this. Default 7 days. */
  maxTtl?: number;
  /** Milliseconds for which a finished replay is kept. Default 24 hours. */
  retention?: number;
  /** Milliseconds after which a run is stopped, so that it cannot hold up the rest. Default 10 minutes. */
  timeout?: number;
  /** Milliseconds before the second attempt; the third waits twice as long. Default 1,000. */
  retryDelay?: number;
  /** Milliseconds of silence after which a node counts as dead. Default 15,000. */
  lease?: number;
  /** Ask a function's guards again whenever one of its replays is read or changed. Default true. */
  rerunGuards?: boolean;
  /** What a replayed call sees as `request.user`. It is stored as JSON, so leave credentials out. */
  user?(request: ForrstRequest): unknown;
  /** Without this, `callback` is refused. */
  callbacks?: CallbackSettings;
}

const settingsSchema = workSettings.extend({
  maxQueued: z.int().positive().default(10_000),
  maxPerOwner: z.int().positive().default(1000),
  ttl: milliseconds.default(DAY),
  // An idempotency key is not held any longer for a deferred call.
  maxTtl: milliseconds.max(30 * DAY).default(7 * DAY),
  timeout: milliseconds.default(600_000),
  retryDelay: milliseconds.default(1000),
});

export type ResolvedReplaySettings = z.output<typeof settingsSchema>;

export const REPLAY_SETTINGS = Symbol('ForrstReplaySettings');

export const replaySettingsProvider: Provider = {
  provide: REPLAY_SETTINGS,
  inject: [ForrstConfig],
  useFactory: (config: ForrstConfig) => config.extensionSettings('replay', settingsSchema),
};
