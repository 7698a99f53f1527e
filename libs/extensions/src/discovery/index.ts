import { register } from '../registry';
import { CapabilitiesFunctions } from './capabilities.functions';
import { DescribeFunctions, type DiscoverySettings } from './describe.functions';
import { DiscoveryExtension } from './discovery.extension';
import { ForrstDescriber } from './forrst-describer';
import { ServiceCatalog } from './service-catalog';

export type { DiscoverySettings } from './describe.functions';
export type { DocumentFormat, ServiceDocument } from './documents';
export { ForrstDescriber } from './forrst-describer';

declare module '../registry' {
  interface ExtensionSettings {
    discovery?: DiscoverySettings | boolean;
  }
}

register(DiscoveryExtension, CapabilitiesFunctions, DescribeFunctions, ForrstDescriber, ServiceCatalog);
