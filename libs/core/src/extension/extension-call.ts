import type { Observable } from 'rxjs';
import type { CancelMode, ForrstError, JsonObject, Progress } from '../../../protocol/src';
import type { ContextKey, ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';
import type { DeferredCall } from './deferred-call';
import type { ChunkSink, EventChannel } from './event-channel';
import type { Outcome, StopCause } from './outcome';
import type { ExtensionStage } from './stages';

/** A method that is ready to run: its provider, and its parameters after the pipes. */
export interface PreparedMethod {
  readonly instance: object;
  readonly parameters: readonly unknown[];
}

/** The call being served, as one extension sees it. */
export interface ExtensionCall<Options = JsonObject> {
  /** The context that the function will get: id, request, identity, signal and so on. */
  readonly ctx: ForrstContext;
  readonly fn: FunctionDefinition;
  /** As received, before any pipe. */
  readonly arguments: Readonly<JsonObject>;
  /** Validated. Undefined when the extension runs undeclared. */
  readonly options: Options;
  readonly declared: boolean;
  /** Milliseconds since the request arrived. */
  readonly elapsed: number;
  /**
   * The key to keep this caller's state under; all anonymous callers share one. Throws before the guards have run,
   * and if there is a `request.user` that yields no identity.
   */
  readonly owner: string;
  /** Set once something has stopped the call. */
  readonly stoppedBy: StopCause | undefined;
  /** Whether some stage has called `commit`. */
  readonly committed: boolean;
  /** Whether the method has been called. Until then, a failure has had no effect. */
  readonly started: boolean;
  /** The URN of the extension that has called `defer`. If the call then succeeds, it has only been accepted. */
  readonly deferredBy: string | undefined;

  /** A pointer into this extension's options in the request. */
  pointer(...path: readonly (string | number)[]): string;
  /** The `EXTENSION_NOT_APPLICABLE` error for this entry, ready to throw. */
  notApplicable(message: string): ForrstError;
  /** Another extension's validated options; undefined if the request does not declare it. */
  optionsOf(urn: string): unknown;
  /** What another extension has passed to `setData` so far. */
  dataOf(urn: string): JsonObject | undefined;

  /** Sets the `data` of this extension's entry in the response, on success and on error. */
  setData(data: JsonObject): void;
  /** `setData` for a later stage, in whose place this one answers. */
  setDataOf(urn: string, data: JsonObject): void;
  /** A value that is not safe in a header is left out. */
  setHeader(name: string, value: string | number): void;
  /** The HTTP status of a successful response. */
  setStatus(status: number): void;
  setMeta(name: string, value: unknown): void;
  /** Offers a value to the function and to other extensions, as `ctx.get(key)`. */
  provide<T>(key: ContextKey<T>, value: T): void;

  /** Runs just before the response is written, however the call ended. Data and headers can still be set. */
  onReply(listener: (outcome: Outcome) => void): void;
  /**
   * Runs once the work has really stopped, which may be long after the reply. The place to release a lock.
   * If the work ends first, the reply waits for the returned promise.
   */
  onSettled(release: () => unknown): void;
  onProgress(listener: (progress: Progress) => void): void;

  /** Stops the call, with `reason` as its error. Returns the mode applied, or undefined if it is too late. */
  stop(reason: ForrstError, cause: StopCause, mode?: CancelMode): CancelMode | undefined;
  /** Fails the call with `error` unless a stage up to and including `stage` answers it. For stages after the guards. */
  refuseAfter(stage: ExtensionStage, error: ForrstError): void;
  /** Makes every later stop too late. Call it before a step that cannot be taken back; false means "do not take it". */
  commit(): boolean;
  /** Lets the work go on after a disconnect, and keeps this stage subscribed for a result that comes after a stop. */
  outliveCaller(): void;
  /** Lowers what `ctx.remaining()` counts down from. */
  limitTime(milliseconds: number): void;

  /** Runs the pipes and validation now. They still run only once. For stages after the guards. */
  prepare(): Promise<PreparedMethod>;
  /**
   * Instead of `next.handle()`: skips the later stages, and runs `substitute` in the method's place, behind Nest's
   * interceptors, pipes and filters. Its result is one value, also for a streamed call.
   */
  runInstead(substitute: (method: PreparedMethod) => unknown): Observable<unknown>;
  /** Makes the result the method's return value if it has one, else the array of its emissions. */
  gather(): void;
  /** Sends each emission to `sink`. The result is then the method's return value, or null. */
  streamTo(sink: ChunkSink): void;
  /** Undefined if the transport cannot stream. */
  eventChannel(): EventChannel | undefined;

  /** A record of this call for `ForrstRuntime.run`. */
  defer(): DeferredCall;
  /** Runs `beforeAcceptance` of the later stages that apply, and adds what they carry to `deferred`. */
  consultLaterStages(deferred: DeferredCall): Promise<void>;
  /** Keeps a JSON value for this extension's part in the background run, should the call be deferred. */
  carry(value: unknown): void;
  /** Set in a background run: the URN of the extension that deferred it, what this one carried, and its `survivesShutdown`. */
  readonly background:
    { readonly deferredBy: string; readonly carried: unknown; readonly survivesShutdown?: boolean } | undefined;
}
