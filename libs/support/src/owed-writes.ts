import { logger, messageOf } from './log';
import { repeat } from './repeat';

const RETRY_INTERVAL = 250;
const MOST_OWED = 10_000;

interface OwedWrite {
  what: string;
  write: () => Promise<unknown>;
  giveUpAt: number;
}

/** Writes that nobody waits for twice, yet that should survive an outage of the backend. Each must be safe to repeat. */
export class OwedWrites {
  private readonly owed = new Set<OwedWrite>();
  private stopRetrying: (() => Promise<void>) | undefined;
  private isStopped = false;

  /** Resolves after the first try, and never rejects. A write that fails is retried for `patience` milliseconds. */
  async attempt(what: string, patience: number, write: () => Promise<unknown>): Promise<void> {
    try {
      await write();
    } catch (error) {
      if (this.owed.size === 0) logger.warn(`${what} failed: ${messageOf(error)}`);
      if (this.isStopped || this.owed.size >= MOST_OWED) return;
      this.owed.add({ what, write, giveUpAt: performance.now() + patience });
      this.stopRetrying ??= repeat('Retrying writes', RETRY_INTERVAL, () => this.retry());
    }
  }

  /** Tries once more. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await this.stopRetrying?.();
    await this.retry();
  }

  /** Ends at the first failure, which goes to the back: the backend is probably still away. */
  private async retry(): Promise<void> {
    for (const entry of this.owed) {
      try {
        if (performance.now() < entry.giveUpAt) await entry.write();
        this.owed.delete(entry);
      } catch {
        this.owed.delete(entry);
        return void this.owed.add(entry);
      }
    }
    void this.stopRetrying?.();
    this.stopRetrying = undefined;
  }
}
