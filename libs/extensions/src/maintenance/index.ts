export { AvailableInMaintenance } from './available-in-maintenance.decorator';
export { ForrstMaintenance } from './forrst-maintenance';
export type { MaintenanceOptions, MaintenanceWindow } from './maintenance-options';
export type { MaintenanceSettings } from './maintenance-settings';
