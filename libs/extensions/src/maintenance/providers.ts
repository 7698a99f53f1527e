import type { Provider } from '@nestjs/common';
import { Drains } from './drains';
import { ForrstMaintenance } from './forrst-maintenance';
import { maintenanceSettingsProvider } from './maintenance-settings';
import { MaintenanceState } from './maintenance-state';
import { MaintenanceSwitch } from './maintenance-switch';
import { MaintenanceExtension } from './maintenance.extension';

export const maintenanceProviders: Provider[] = [
  maintenanceSettingsProvider,
  Drains,
  { provide: ForrstMaintenance, useClass: MaintenanceSwitch },
  MaintenanceExtension,
  MaintenanceState,
];
