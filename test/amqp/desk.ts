import { connect, type Message, type Options } from 'amqplib';
import type { ForrstModuleOptions } from 'nestjs-forrst';
import {
  amqpConnection,
  amqpTransport,
  type AmqpConnectionOptions,
  type AmqpTransportOptions,
} from 'nestjs-forrst/amqp';
import { createForrstClient } from 'nestjs-forrst/client';
import { startApp, until } from '../support';
import type { RabbitServer } from '../../apps/bench/src/harness/rabbit-server';
import { providers } from './work';

export type Desk = ReturnType<typeof useDesk>;

/** The error of a call that must fail. */
export const failureOf = (call: Promise<unknown>): Promise<any> =>
  call.then(
    (result) => ({ unexpectedResult: result }),
    (error) => error,
  );

export async function all<T>(chunks: AsyncIterable<T>): Promise<T[]> {
  const list = [];
  for await (const chunk of chunks) list.push(chunk);
  return list;
}

/** Nodes, clients and publishers of a queue that is the current test's own. They are closed when it ends. */
export function useDesk(rabbit: () => RabbitServer) {
  const open: { close(): Promise<unknown> }[] = [];
  let serial = 0;
  beforeEach(() => void serial++);
  afterEach(() => Promise.allSettled(open.splice(0).map((one) => one.close())));

  const desk = {
    get place() {
      return { url: rabbit().url, queue: `work-${serial}` };
    },
    get deadLetterQueue() {
      return `dead-${serial}`;
    },
    node: (own: Partial<AmqpTransportOptions> = {}, options: ForrstModuleOptions = {}) =>
      startApp({ providers, options: { ...options, transports: [amqpTransport({ ...desk.place, ...own })] } }),
    connection(own: Partial<AmqpConnectionOptions> = {}) {
      const connection = amqpConnection({ ...desk.place, ...own });
      open.push(connection);
      return connection;
    },
    client: (own?: Partial<AmqpConnectionOptions>) => createForrstClient({ connection: desk.connection(own) }),
    /** As the broker sees a queue. */
    inspect: (queue?: string) => rabbit().use((channel) => channel.checkQueue(queue ?? desk.place.queue)),
    untilQueued: (count: number, queue?: string): Promise<boolean> =>
      until(async () => (await desk.inspect(queue)).messageCount === count),

    /** Knows the specification, and nothing of this package. */
    async publisher() {
      const connection = (await connect(rabbit().url, { noDelay: true })).on('error', () => undefined);
      open.push(connection);
      const channel = await connection.createConfirmChannel();
      const { queue: replyTo } = await channel.assertQueue('', { exclusive: true });
      const replies: { body: any; properties: Message['properties'] }[] = [];
      const take = (message: Message | null) =>
        message && replies.push({ body: JSON.parse(String(message.content)), properties: message.properties });
      await channel.consume(replyTo, take, { noAck: true });
      const send = (body: any, options: Options.Publish = {}, exchange = '', route: string = desk.place.queue) => {
        const content = Buffer.isBuffer(body) ? body : Buffer.from(JSON.stringify(body));
        const properties = { contentType: 'application/json', correlationId: body.id, replyTo, ...options };
        channel.publish(exchange, route, content, properties);
        return channel.waitForConfirms();
      };
      const next = () => until(() => replies.shift());
      const ask = (...args: Parameters<typeof send>) => send(...args).then(next);
      return { send, next, ask, replies, channel, close: () => connection.close() };
    },
  };
  return desk;
}
