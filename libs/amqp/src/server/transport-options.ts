import { z } from 'zod';
import { ForrstSetupError, parseSettings } from '../../../core/src';
import { Broker, isQueueName, QUEUE_NAME_RULE, type BrokerOptions } from '../broker/broker';

export interface AmqpTransportOptions extends BrokerOptions {
  /** Calls that this node serves at once. Streams that have begun do not count. Default 100. */
  prefetch?: number;
  /** The queue for requests that expired, cannot be read, or may not run again. Default: they are dropped. */
  deadLetterQueue?: string;
  /** How often a call that is safe to repeat runs again after its node was lost. Default 3. */
  maxRedeliveries?: number;
  /** Middleware that calls can do without, by the names in the boot's warning. */
  skipMiddleware?: readonly string[];
}

const schema = z
  .strictObject({
    url: z.unknown(),
    queue: z.unknown(),
    tls: z.unknown().optional(),
    prefetch: z.int().min(1).max(65_535).default(100),
    deadLetterQueue: z.string().refine(isQueueName, QUEUE_NAME_RULE).optional(),
    maxRedeliveries: z.int().min(0).default(3),
    skipMiddleware: z.array(z.string()).optional(),
  })
  .refine(({ queue, deadLetterQueue }) => queue !== deadLetterQueue, '"deadLetterQueue" must differ from "queue"');

export interface Settings {
  broker: Broker;
  prefetch: number;
  deadLetterQueue: string | undefined;
  maxRedeliveries: number;
}

export function readOptions(options: AmqpTransportOptions): Settings {
  const broker = new Broker(options, (problem) => new ForrstSetupError(`amqpTransport: ${problem}`));
  const { prefetch, deadLetterQueue, maxRedeliveries } = parseSettings(schema, options, 'amqpTransport');
  return { broker, prefetch, deadLetterQueue, maxRedeliveries };
}
