export { amqpConnection } from './client/amqp-connection';
export type { AmqpConnectionOptions } from './client/amqp-connection';
export { amqpTransport } from './server/amqp-transport';
export type { AmqpTransportOptions } from './server/transport-options';
