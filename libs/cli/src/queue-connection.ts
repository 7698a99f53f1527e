import type { ForrstConnection } from '../../client/src';
import { Failure } from './failure';

/** For an address such as `amqp://user:password@host/vhost?queue=orders`. Only this loads amqplib, an optional peer. */
export async function queueConnection(address: URL): Promise<ForrstConnection> {
  const url = new URL(address);
  const queue = url.searchParams.get('queue');
  if (!queue) throw new Failure('badInput', 'The address must name a queue, as amqp://localhost?queue=orders does');
  url.searchParams.delete('queue');
  const { amqpConnection } = await import('../../amqp/src/wiring.js').catch((error: NodeJS.ErrnoException) => {
    if (!error.code?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw new Failure('badInput', 'An amqp: address needs the package amqplib. Run "npm install amqplib"');
  });
  return amqpConnection({ url, queue });
}
