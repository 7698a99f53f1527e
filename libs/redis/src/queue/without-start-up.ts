import type { Client } from '../connection/client';
import { ignore } from '../connection/faults';

/** What later BullMQs assume when told to skip their check. */
const ASSUMED_INFO = 'redis_version:5.0.0';

const prepared = new WeakSet<Client>();

type Command = (...args: unknown[]) => Promise<unknown>;

/**
 * Early releases of BullMQ 5 send their start-up commands whatever their options say. If `INFO` fails they stay
 * broken, and if `HSET` fails the process ends on an unhandled rejection. On this client neither can happen.
 */
export function withoutStartUp(client: Client): Client {
  if (prepared.has(client)) return client;
  prepared.add(client);
  const info = client.info.bind(client) as Command;
  const hset = client.hset.bind(client) as Command;
  return Object.assign(client, {
    // Only BullMQ asks without arguments.
    info: (...args: unknown[]) => (args.length === 0 ? Promise.resolve(ASSUMED_INFO) : info(...args)),
    hset(...args: unknown[]): Promise<unknown> {
      const answer = hset(...args);
      answer.catch(ignore);
      return answer;
    },
  });
}
