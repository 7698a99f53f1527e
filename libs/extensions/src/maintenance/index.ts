import { Downtime } from '../mechanisms/deferred-work/downtime';
import { register } from '../registry';
import { Drains } from './drains';
import { ForrstMaintenance } from './forrst-maintenance';
import { maintenanceSettingsProvider, type MaintenanceSettings } from './maintenance-settings';
import { MaintenanceState } from './maintenance-state';
import { MaintenanceSwitch } from './maintenance-switch';
import { MaintenanceExtension } from './maintenance.extension';

export { AvailableInMaintenance } from './available-in-maintenance.decorator';
export { ForrstMaintenance } from './forrst-maintenance';
export type { MaintenanceOptions, MaintenanceWindow } from './maintenance-options';
export type { MaintenanceSettings } from './maintenance-settings';

declare module '../registry' {
  interface ExtensionSettings {
    maintenance?: MaintenanceSettings | boolean;
  }
}

register(
  maintenanceSettingsProvider,
  Drains,
  { provide: ForrstMaintenance, useClass: MaintenanceSwitch },
  MaintenanceExtension,
  MaintenanceState,
  { provide: Downtime, useExisting: MaintenanceState },
);
