import type { ServerContext } from '@modelcontextprotocol/server';
import type { Progress } from '../../protocol/src';

/** The SDK queues without a bound. Beyond this many unwritten reports, only the latest is kept. */
const MOST_UNWRITTEN = 100;

/** Turns `ctx.progress` into notifications, for a client that has asked for them. */
export class ProgressRelay {
  private highest = -Infinity;
  private unwritten = 0;
  private latest: Progress | undefined;
  private sent: Promise<unknown> | undefined;

  constructor(private readonly request: ServerContext['mcpReq']) {}

  report(progress: Progress): void {
    // MCP's progress must increase.
    if (this.request._meta?.progressToken === undefined || progress.current <= this.highest) return;
    this.highest = progress.current;
    this.latest = { ...progress };
    if (this.unwritten < MOST_UNWRITTEN) this.sendLatest();
  }

  /** The connection has taken one event. */
  written(): void {
    this.unwritten = Math.max(0, this.unwritten - 1);
    this.sendLatest();
  }

  /** Resolves when the result may follow. */
  async finish(): Promise<void> {
    this.sendLatest();
    await this.sent;
  }

  private sendLatest(): void {
    const { latest, request } = this;
    if (!latest) return;
    this.latest = undefined;
    this.unwritten++;
    const { current: progress, total, message } = latest;
    const params = { progressToken: request._meta?.progressToken, progress, total, message };
    // It fails only once the client has left.
    this.sent = request.notify({ method: 'notifications/progress', params }).catch(() => undefined);
  }
}
