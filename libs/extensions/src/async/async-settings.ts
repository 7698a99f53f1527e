import type { Provider } from '@nestjs/common';
import { z } from 'zod';
import { ForrstConfig, type ForrstRequest } from '../../../core/src';
import type { CallbackSettings } from '../mechanisms/callbacks/callback-settings';
import { DAY, workSettings } from '../mechanisms/deferred-work/work-settings';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface AsyncSettings {
  /** Operations that this node runs at once; suspended ones do not count. Zero only accepts them. Default 10. */
  concurrency?: number;
  /** Operations that may wait for a worker. Default 10,000. */
  maxPending?: number;
  /** Operations that may be suspended on this node. Default 1,000. */
  maxSuspended?: number;
  /** Finished steps and answers that one operation may have stored. Default 1,000. */
  maxJournalEntries?: number;
  /** Their size together, as JSON. Default 4 MiB. */
  maxJournalBytes?: number;
  /** Milliseconds for an operation whose decorator sets no timeout. Default 7 days. */
  timeout?: number;
  /** Milliseconds for which a finished operation is kept. Default 24 hours. */
  retention?: number;
  /** Milliseconds of silence after which a node counts as dead. Default 15,000. */
  lease?: number;
  /** Ask a function's guards again whenever one of its operations is read or changed. Default true. */
  rerunGuards?: boolean;
  /** What a background run sees as `request.user`. It is stored as JSON, so leave credentials out. */
  user?(request: ForrstRequest): unknown;
  /** Without this, `callback_url` is refused. */
  callbacks?: CallbackSettings;
}

const settingsSchema = workSettings.extend({
  concurrency: z.int().min(0).default(10),
  maxPending: z.int().positive().default(10_000),
  maxSuspended: z.int().positive().default(1000),
  maxJournalEntries: z.int().positive().default(1000),
  maxJournalBytes: z
    .int()
    .positive()
    .default(4 * 1024 * 1024),
  timeout: milliseconds.default(7 * DAY),
});

export type ResolvedAsyncSettings = z.output<typeof settingsSchema>;

export const ASYNC_SETTINGS = Symbol('ForrstAsyncSettings');

export const asyncSettingsProvider: Provider = {
  provide: ASYNC_SETTINGS,
  inject: [ForrstConfig],
  useFactory: (config: ForrstConfig) => config.extensionSettings('async', settingsSchema),
};
