// For the command, which loads no Nest.
export { amqpConnection } from './client/amqp-connection';
