// What the module, the explorer and the test client need from the core. Users and extensions never see these.
export type { CallOrigin } from './call/call-origin';
export type { CoreOptions } from './config/core-options';
export { Dispatcher } from './dispatch/dispatcher';
export type { Reply } from './dispatch/reply-writer';
export { moveLastRouteAheadOfControllers } from './http/express-platform';
export { standInRequest } from './nest/stand-in-request';
export { StandInResponse } from './nest/stand-in-response';
export { coreProviders } from './runtime/core-providers';
