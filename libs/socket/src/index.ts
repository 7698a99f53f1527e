export { socketConnection } from './client/socket-connection';
export type { SocketConnectionOptions } from './client/socket-connection';
export { socketTransport } from './server/socket-transport';
export type { SocketTransport, SocketTransportOptions } from './server/socket-transport';
export type { SocketAddress } from './wire/address';
