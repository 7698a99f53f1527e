import type { CancelMode, ForrstError, JsonObject, Progress } from '../../../protocol/src';
import type { ForrstContext } from '../functions/forrst-context';
import type { Outcome, StopCause } from './outcome';

/** All that another process needs to run an accepted call. Plain JSON, with the caller's identity but no credentials. */
export interface DeferredCall {
  /** URN of the extension that deferred it. */
  by: string;
  id: string;
  function: string;
  version: string;
  arguments: JsonObject;
  context: JsonObject;
  /** The entries of the declared extensions that take part in background runs. */
  extensions: { urn: string; options: JsonObject; index: number }[];
  /** What extensions passed to `carry`, by URN. */
  carried: JsonObject;
  identity?: string;
  /** Becomes `request.user`. Default: the identity, as `sub`, `id` and `userId`. */
  user?: unknown;
  /** What the module's `background.capture` gave. */
  captured?: unknown;
}

export interface BackgroundRunOptions {
  /** What `ctx.remaining()` counts down from, in milliseconds. Stopping the run is up to whoever started it. */
  timeLimit?: number;
  /** If a shutdown stops the run, the call will be run again or discarded. Extensions may keep what it holds. */
  survivesShutdown?: boolean;
  onProgress?: (progress: Progress) => void;
  /** Implements `ctx.suspend`. */
  onSuspend?: (prompt: unknown, ctx: ForrstContext) => Promise<unknown>;
  /** Implements `ctx.step`. `perform` runs the step, and gives its result as JSON. */
  onStep?: (name: string, perform: () => Promise<unknown>) => Promise<unknown>;
}

export interface BackgroundRun {
  /** Never rejects. A result is plain JSON, within the response limit. */
  readonly outcome: Promise<Outcome>;
  /** Resolves once the work has really stopped. */
  readonly settled: Promise<void>;
  /** Set once something has stopped the run. */
  readonly stoppedBy: StopCause | undefined;
  stop(reason: ForrstError, cause: StopCause, mode?: CancelMode): CancelMode | undefined;
}
