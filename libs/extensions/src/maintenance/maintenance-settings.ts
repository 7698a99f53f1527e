import type { Provider } from '@nestjs/common';
import { z } from 'zod';
import { ForrstConfig } from '../../../core/src';
import { milliseconds } from '../mechanisms/settings/schemas';

export interface MaintenanceSettings {
  /** Whether ping and health answer while the server is in maintenance. Default true. */
  allowHealthChecks?: boolean;
  /** Milliseconds between the reads that make up for a lost announcement. Default 10,000. */
  refreshInterval?: number;
  /** A page with the current state, for `capabilities`. */
  statusUrl?: string;
  /** A page with the planned work, for `capabilities`. */
  scheduleUrl?: string;
}

const settingsSchema = z.strictObject({
  allowHealthChecks: z.boolean().default(true),
  refreshInterval: milliseconds.max(86_400_000).default(10_000),
  statusUrl: z.url().optional(),
  scheduleUrl: z.url().optional(),
});

export type ResolvedMaintenanceSettings = z.output<typeof settingsSchema>;

export const MAINTENANCE_SETTINGS = Symbol('ForrstMaintenanceSettings');

export const maintenanceSettingsProvider: Provider = {
  provide: MAINTENANCE_SETTINGS,
  inject: [ForrstConfig],
  useFactory: (config: ForrstConfig) => config.extensionSettings('maintenance', settingsSchema),
};
