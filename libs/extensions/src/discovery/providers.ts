import type { Provider } from '@nestjs/common';
import { CapabilitiesFunctions } from './capabilities.functions';
import { DiscoveryExtension } from './discovery.extension';

export const discoveryProviders: Provider[] = [DiscoveryExtension, CapabilitiesFunctions];
