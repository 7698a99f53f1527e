import type { Cluster, Redis } from 'ioredis';

export type Client = Redis | Cluster;

export function isCluster(client: Client): client is Cluster {
  return client.isCluster;
}

/** ioredis 5 can call a connection ready that it is closing, because its password or database was refused. */
export function isReady(client: Client): boolean {
  return client.status === 'ready' && (isCluster(client) || !client.stream.writableEnded);
}

/** Shows `listener` every copy of the client, before whoever asked for it gets it. */
export function onDuplicate(client: Client, listener: (copy: Client) => void): void {
  const duplicate = client.duplicate.bind(client) as (...args: unknown[]) => Client;
  Object.assign(client, {
    duplicate(...args: unknown[]): Client {
      const copy = duplicate(...args);
      listener(copy);
      return copy;
    },
  });
}
