import type { Provider } from '@nestjs/common';

export const maintenanceProviders: Provider[] = [];
