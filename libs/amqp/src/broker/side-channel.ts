import type { ChannelModel, ConfirmChannel, Replies } from 'amqplib';
import { codeOf, ignore, NOT_FOUND } from './broker';

/** For what the broker may refuse. A refusal closes a channel, and must not take the calls' own with it. */
export class SideChannel {
  private channel: ConfirmChannel | undefined;
  private latest: Promise<unknown> = Promise.resolve();

  constructor(private readonly model: ChannelModel) {}

  /** Resolves when all that was asked so far has ended. */
  get idle(): Promise<unknown> {
    return this.latest;
  }

  /** One at a time, so that a refusal fails only its own step. */
  run<T>(step: (channel: ConfirmChannel) => Promise<T>): Promise<T> {
    const result = this.latest.then(async () => step((this.channel ??= await this.open())));
    this.latest = result.catch(ignore);
    return result;
  }

  /** Undefined if there is no such queue. */
  findQueue(name: string): Promise<Replies.AssertQueue | undefined> {
    return this.run((channel) => channel.checkQueue(name)).catch(unlessMissing);
  }

  /** Looks first, since to declare needs a wider permission. */
  async ensureExchange(name: string): Promise<void> {
    if (await this.run((channel) => channel.checkExchange(name)).catch(unlessMissing)) return;
    await this.run((channel) => channel.assertExchange(name, 'direct'));
  }

  private async open(): Promise<ConfirmChannel> {
    const channel = await this.model.createConfirmChannel();
    return channel.on('error', ignore).on('close', () => (this.channel = undefined));
  }
}

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== NOT_FOUND) throw error;
}
