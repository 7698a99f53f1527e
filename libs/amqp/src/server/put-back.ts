import type { ConfirmChannel, Message } from 'amqplib';
import { HEADER } from '../broker/wire';

/**
 * Puts a copy of a request at the end of its queue, and resolves once the broker has it. To requeue the message itself
 * would not do: the broker marks it as redelivered although it never ran, and does not count how often.
 */
export function putBack(channel: ConfirmChannel, queue: string, message: Message, redeliveries: number): Promise<void> {
  // The broker checks `userId` against the publisher, and sends further copies to the queues in `CC`.
  const headers = { ...message.properties.headers, CC: undefined, [HEADER.redeliveries]: redeliveries || undefined };
  const properties = { ...message.properties, userId: undefined, headers };
  return new Promise((resolve, reject) => {
    channel.sendToQueue(queue, message.content, properties, (error: Error | null) =>
      error ? reject(error) : resolve(),
    );
  });
}
