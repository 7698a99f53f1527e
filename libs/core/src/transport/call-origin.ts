import type { ForrstError, Progress } from '../../../protocol/src';
import type { EventChannel } from '../extension/event-channel';
import type { ForrstRequest } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';

/** What a transport knows about a request, apart from its envelope. */
export interface CallOrigin {
  /** What guards and interceptors get from `switchToHttp()`. The arguments are read from the envelope in its `body`. */
  request: ForrstRequest;
  response: object;
  /** By `performance.now()`. */
  receivedAt: number;
  /**
   * Runs ahead of the guards what stands in the place of middleware. It must end in one call to `gate`.
   * With `rehearsal`, it is only asked what it would say: it must run on that request, and send nothing to the peer.
   */
  admit?(fn: FunctionDefinition, gate: CallGate, rehearsal?: ForrstRequest): void;
  /**
   * Asked once the guards have passed. An error that it returns ends the call there. `owner` gives the key that
   * tells this caller's state from that of others, and throws if the caller cannot be identified.
   */
  screen?(owner: () => string): ForrstError | undefined;
  /**
   * Absent on a transport that cannot stream. `headers` gives those that extensions have set so far.
   * With `waitsForEvent`, they go out with the first event instead of at once.
   */
  eventChannel?(headers: () => Record<string, string>, waitsForEvent: boolean): EventChannel;
  /** Gets each `ctx.progress` of the call, streamed or not. */
  onProgress?(progress: Progress): void;
}

/** Where a call waits for `admit`. */
export interface CallGate {
  /** The call has ended. */
  readonly closed: boolean;
  /** The guards and all that follows run in the async context of this call. */
  pass(): void;
  /** Ends the call by way of the global filters. */
  fail(exception: unknown): void;
  /** Ends the call with a `ForrstError` or an `HttpException`, also after `pass`. */
  refuse(error: Error): void;
}
