// The parts of a call that change, each named for those who write it.
import type { ForrstError, JsonObject, Progress } from '../../../protocol/src';
import type { MaybePromise } from '../../../support/src/maybe-promise';
import type { BackgroundRunOptions, DeferredCall } from '../extension/deferred-call';
import type { ChunkSink } from '../extension/event-channel';
import type { PreparedMethod } from '../extension/extension-call';
import type { Outcome } from '../extension/outcome';
import type { ExtensionStage } from '../extension/stages';
import type { ContextKey } from '../functions/forrst-context';
import type { CallGate } from '../transport/call-origin';
import type { NestBinding } from './registered-function';

export interface Caller {
  readonly identity: string | undefined;
  /** It may throw, so only stages that keep state ask. */
  readonly owner: () => string;
}

/** Written by the pipeline, as the call gets further. */
export class Admission {
  /** Declared extensions are echoed only once their options have passed. */
  areOptionsValid = false;
  /** `request.user` was set by something that the built-in functions run too. */
  hasSharedUser = false;
  binding: NestBinding | undefined = undefined;
  /** Set once the guards have passed. */
  caller: Caller | undefined = undefined;
}

/** Written by extensions, and read by the stages further in: how the call is to be run. */
export class Instructions {
  /** Ends the call, should it get past the stage. */
  refusal: { after: ExtensionStage; error: ForrstError } | undefined = undefined;
  substitute: ((method: PreparedMethod) => unknown) | undefined = undefined;
  /** How the method's emissions make up the answer: the last one, all of them in an array, or a stream. */
  output: 'last' | 'gathered' | ChunkSink = 'last';
  /** Set once a stage has made a record of this call for later. */
  deferredBy: string | undefined = undefined;
  /** For that later run, by URN. */
  carried: JsonObject | undefined = undefined;
}

/** Written by extensions, and read through `ctx`. */
export class Offers {
  /** By `performance.now()`. */
  deadlineAt = Infinity;
  provided: Map<ContextKey<unknown>, unknown> | undefined = undefined;
  progressListeners: ((progress: Progress) => void)[] | undefined = undefined;
}

/** Written by extensions, and read by the reply's writer. */
export class ReplyDraft {
  status: number | undefined = undefined;
  headers: Record<string, string> | undefined = undefined;
  meta: JsonObject | undefined = undefined;
  extensionData: Map<string, JsonObject> | undefined = undefined;
  listeners: ((outcome: Outcome) => void)[] | undefined = undefined;
}

/** Written by Nest's part: the method's parameters, for which the pipes run once. */
export class MethodParameters {
  values: MaybePromise<unknown[]> | undefined = undefined;
  /** The arguments' JSON, if the pipes have run ahead of interceptors that have yet to run. */
  preparedFrom: string | undefined = undefined;
}

/** What only the run of a deferred call has. */
export interface Background {
  readonly deferred: DeferredCall;
  readonly options: BackgroundRunOptions;
  /** What was carried for the stages that the run has not reached, by URN. */
  readonly uncollected: JsonObject;
  /** Runs ahead of every extension, as middleware would. It must end in one call to `gate`. */
  readonly surround: ((gate: CallGate) => void) | undefined;
}
