import type { ForrstBackend } from '../../../../core/src';
import { repeat } from '../../../../support/src/repeat';

const READ_INTERVAL = 10_000;

/** The backend's time without a round trip: this node's own, corrected by the difference that was last measured. */
export class BackendClock {
  private offset = 0;
  private stopReading: (() => Promise<void>) | undefined;

  constructor(private readonly backend: ForrstBackend) {}

  now(): number {
    return Date.now() + this.offset;
  }

  async start(): Promise<void> {
    this.stopReading = repeat("Reading the backend's clock", READ_INTERVAL, () => this.read());
    await this.read();
  }

  async stop(): Promise<void> {
    await this.stopReading?.();
  }

  /** In an outage the last difference stands. */
  private async read(): Promise<void> {
    const askedAt = Date.now();
    const time = await this.backend.now().catch(() => undefined);
    // Only what the round trip cannot explain, so that a slow answer never moves a clock that is right.
    if (time !== undefined) this.offset = Math.min(0, time - askedAt) + Math.max(0, time - Date.now());
  }
}
