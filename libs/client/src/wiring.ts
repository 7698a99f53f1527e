// For this package's other libraries.
export { checkClientOptions } from './check-options';
export { headOf } from './connection';
export { EventQueue } from './event-queue';
export { FetchConnection, globalDispatcher } from './fetch-connection';
export { cutOff, isEventStream, JSON_HEADERS, parseBody, unreachable } from './http-reply';
export { isRedirect, redirectTarget } from './redirects';
export { serverSentEvents } from './server-sent-events';
export { toJson } from './to-json';
export type { BareNameOf, Given, NameOf, VersionOf } from './contract';
