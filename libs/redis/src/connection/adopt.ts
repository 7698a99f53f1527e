import type { Redis } from 'ioredis';
import { isCluster, onDuplicate, type Client } from './client';

/**
 * Makes a connection behave alike on ioredis 5 and 6, and with it those that come of it: its copies, which BullMQ and
 * a cluster make, and a cluster's nodes.
 */
export function adopt<C extends Client>(client: C): C {
  onDuplicate(client, adopt);
  if (isCluster(client)) client.on('+node', adopt);
  else stopStaleTimeouts(client);
  return client;
}

/** ioredis 5 lets the timer of `socketTimeout` run on when no answer is owed. It then ends a sound connection. */
function stopStaleTimeouts(client: Redis): void {
  const stop = (): void => {
    clearTimeout(Reflect.get(client, 'socketTimeoutTimer') as NodeJS.Timeout | undefined);
    Reflect.set(client, 'socketTimeoutTimer', undefined);
  };
  client.on('close', stop);
  // 5.4.1 misses the answers to its handshake if they arrive together.
  client.on('ready', () => client.commandQueue.length === 0 && stop());
}
