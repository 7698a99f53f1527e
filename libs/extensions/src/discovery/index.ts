export type { DiscoverySettings } from './describe.functions';
export type { DocumentFormat, ServiceDocument } from './documents';
export { ForrstDescriber } from './forrst-describer';
