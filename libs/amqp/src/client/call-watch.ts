import type { SideChannel } from '../broker/side-channel';
import type { PendingCall } from './pending-call';

const ROUND = 1000;

export interface Watched {
  readonly calls: ReadonlyMap<string, PendingCall>;
  credit(call: PendingCall): void;
}

export const missingQueue = (queue: string): string =>
  `the queue "${queue}" does not exist. Check its name and the virtual host, and start the service once`;

/** Finds the calls that nobody is going to answer. One timer serves them all, and short calls cost it nothing. */
export class CallWatch {
  round = 0;
  private readonly timer = setInterval(() => this.look(), ROUND).unref();
  private isAsking = false;
  /** The round since which the queue has had no consumer. */
  private desertedIn: number | undefined;

  constructor(
    private readonly link: Watched,
    private readonly side: SideChannel,
    private readonly queue: string,
    private readonly waitForConsumer: number,
  ) {}

  stop(): void {
    clearInterval(this.timer);
  }

  private look(): void {
    const lasting = [...this.link.calls.values()].filter(({ round }) => round < this.round);
    this.round++;
    // A credit comes back if its node has gone.
    const onePerNode = new Map(lasting.map((call) => [call.stream?.node, call]));
    for (const [node, call] of onePerNode) if (node !== undefined) this.link.credit(call);
    if (!onePerNode.has(undefined)) this.desertedIn = undefined;
    else if (!this.isAsking) void this.lookAtQueue(lasting);
  }

  private async lookAtQueue(lasting: PendingCall[]): Promise<void> {
    this.isAsking = true;
    const found = await this.side.findQueue(this.queue).catch(() => 'unknown' as const);
    this.isAsking = false;
    if (found === 'unknown') return;
    this.desertedIn = found?.consumerCount ? undefined : (this.desertedIn ?? this.round);
    if (this.desertedIn === undefined) return;
    for (const call of lasting) {
      if (call.stream) continue;
      const waited = (this.round - Math.max(this.desertedIn, call.round + 1)) * ROUND;
      if (!found) call.giveUp(missingQueue(this.queue));
      else if (waited >= this.waitForConsumer && call.request.expiresAt === Infinity)
        call.giveUp(`no node has consumed the queue "${this.queue}" for ${this.waitForConsumer} ms`);
    }
  }
}
