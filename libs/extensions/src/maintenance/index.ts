export type MaintenanceSettings = Record<string, never>;
