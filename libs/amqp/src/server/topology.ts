import type { Channel, ChannelModel, Message } from 'amqplib';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, ignore, reasonOf } from '../broker/broker';
import type { SideChannel } from '../broker/side-channel';
import { controlExchange, EMPTY, ROUTE } from '../broker/wire';
import type { Settings } from './transport-options';

const MOST_KEPT = 10_000;
const KEPT_FOR = 86_400_000;
const MOST_DEAD_LETTERS = 10_000;
/** Milliseconds for which a node waits for others to read the kept notices. */
const LONGEST_READ = 30_000;
const ACCESS_REFUSED = 403;
const PRECONDITION_FAILED = 406;

/** Holds the callers' notices for the nodes that start later. */
const keptQueue = (queue: string): string => `${queue}.hang-ups`;

/** Gives the number of calls that wait. A queue that exists is taken as it is, unless that would lose an option. */
export async function declareWorkQueue(side: SideChannel, { broker, deadLetterQueue }: Settings): Promise<number> {
  const { queue } = broker;
  if (deadLetterQueue === undefined)
    return ((await side.findQueue(queue)) ?? (await side.run((channel) => channel.assertQueue(queue)))).messageCount;
  if (!(await side.findQueue(deadLetterQueue)))
    await side.run((channel) => channel.assertQueue(deadLetterQueue, { maxLength: MOST_DEAD_LETTERS }));
  const deadLetters = { deadLetterExchange: '', deadLetterRoutingKey: deadLetterQueue };
  try {
    return (await side.run((channel) => channel.assertQueue(queue, deadLetters))).messageCount;
  } catch (error) {
    if (codeOf(error) !== PRECONDITION_FAILED) throw error;
    // eslint-disable-next-line preserve-caught-error -- The broker's error may name the user.
    throw new Error(
      `the queue exists with other settings. Delete it, or leave out "deadLetterQueue" and set a policy in the broker (${reasonOf(error)})`,
    );
  }
}

/** Makes this node's own queue, which ends with its connection, and binds it. */
export async function declareControl(channel: Channel, side: SideChannel, queue: string, own: string): Promise<void> {
  const exchange = controlExchange(queue);
  await side.ensureExchange(exchange);
  await channel.assertQueue(keptQueue(queue), { maxLength: MOST_KEPT, messageTtl: KEPT_FOR });
  await channel.bindQueue(keptQueue(queue), exchange, ROUTE.kept);
  await channel.assertQueue(own, { exclusive: true, durable: false });
  for (const route of Object.values(ROUTE)) await channel.bindQueue(own, exchange, route);
}

/** Reads the kept notices, and leaves them for the next node. Nodes take turns, or each would see only a part. */
export async function readKept(model: ChannelModel, queue: string, take: (notice: Message) => void): Promise<void> {
  const giveUpAt = performance.now() + LONGEST_READ;
  for (;;) {
    const channel = (await model.createChannel()).on('error', ignore);
    try {
      await readToEnd(channel, keptQueue(queue), take);
      return await channel.close();
    } catch (error) {
      const isInUse = codeOf(error) === ACCESS_REFUSED && reasonOf(error).includes('exclusive use');
      if (!isInUse || performance.now() > giveUpAt) throw error;
      await sleep(50 + Math.random() * 100);
    }
  }
}

/** A message of its own marks the end. */
function readToEnd(channel: Channel, queue: string, take: (notice: Message) => void): Promise<void> {
  const messageId = randomUUID();
  let timer: NodeJS.Timeout | undefined;
  return new Promise<void>((resolve, reject) => {
    const fail = (): void => reject(new Error(`the queue "${queue}" could not be read`));
    const read = (message: Message | null): void => {
      if (!message) return fail();
      if (message.properties.messageId !== messageId) return take(message);
      channel.ack(message);
      resolve();
    };
    timer = setTimeout(fail, LONGEST_READ).unref();
    channel
      .consume(queue, read, { exclusive: true })
      .then(() => channel.on('close', fail).sendToQueue(queue, EMPTY, { messageId }))
      .catch(reject);
  }).finally(() => clearTimeout(timer));
}
