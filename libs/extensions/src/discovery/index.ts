import { register } from '../registry';
import { CapabilitiesFunctions } from './capabilities.functions';
import { DescribeFunctions } from './describe.functions';
import type { DiscoverySettings } from './discovery-settings';
import { DiscoveryExtension } from './discovery.extension';
import { ForrstDescriber } from './forrst-describer';
import { ServiceCatalog } from './service-catalog';
import { SourceTypes } from './source-types';

export type { DiscoverySettings } from './discovery-settings';
export type { DocumentFormat, ServiceDocument } from './documents';
export { ForrstDescriber } from './forrst-describer';

declare module '../registry' {
  interface ExtensionSettings {
    discovery?: DiscoverySettings | boolean;
  }
}

register(DiscoveryExtension, CapabilitiesFunctions, DescribeFunctions, ForrstDescriber, ServiceCatalog, SourceTypes);
