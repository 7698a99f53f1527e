import type { Provider } from '@nestjs/common';
import { CapabilitiesFunctions } from './capabilities.functions';
import { DescribeFunctions } from './describe.functions';
import { DiscoveryExtension } from './discovery.extension';
import { ForrstDescriber } from './forrst-describer';
import { ServiceCatalog } from './service-catalog';

export const discoveryProviders: Provider[] = [
  DiscoveryExtension,
  CapabilitiesFunctions,
  DescribeFunctions,
  ForrstDescriber,
  ServiceCatalog,
];
