import { onDuplicate, type Client } from '../connection/client';
import { hangUp } from '../connection/commands';
import { ignore } from '../connection/faults';
import { withoutStartUp } from './without-start-up';

/** The connection that a worker is given, and the copy that BullMQ makes of it to wait for jobs on. */
export class WorkerConnections {
  private readonly all: Client[] = [];
  private readonly waits = new Set<(nothing: null) => void>();

  constructor(readonly main: Client) {
    this.add(main);
    onDuplicate(main, (copy) => this.add(this.withEndableWaits(copy)));
  }

  async close(timeout: number): Promise<void> {
    for (const end of this.waits) end(null);
    await Promise.all(this.all.map((client) => hangUp(client, timeout)));
  }

  private add(client: Client): void {
    this.all.push(withoutStartUp(client).on('error', ignore));
  }

  /** ioredis 5 never settles a command whose connection is closed during an outage, and BullMQ has a timer on this one. */
  private withEndableWaits(client: Client): Client {
    const wait = client.bzpopmin.bind(client) as (...args: unknown[]) => Promise<unknown>;
    return Object.assign(client, {
      bzpopmin: (...args: unknown[]) =>
        new Promise((resolve, reject) => {
          this.waits.add(resolve);
          void wait(...args)
            .then(resolve, reject)
            .then(() => this.waits.delete(resolve));
        }),
    });
  }
}
