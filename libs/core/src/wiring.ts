// What the module needs from the core. Users, extensions and transports never see these.
export type { CoreOptions } from './config/core-options';
export { coreProviders } from './runtime/core-providers';
