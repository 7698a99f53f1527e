import { ForrstError, isJsonObject, type JsonObject, type Progress, type UrnStyle } from '../../../protocol/src';
import type { DeferredCall } from '../extension/deferred-call';
import type { ChunkSink } from '../extension/event-channel';
import type { PreparedMethod } from '../extension/extension-call';
import type { Declaration } from '../extension/negotiate';
import type { ExtensionStage } from '../extension/stages';
import type { RegisteredFunction } from '../functions/registered-function';
import type { NestBinding } from '../nest/nest-binder';
import type { MaybePromise } from '../support/maybe-promise';
import type { CallOrigin } from './call-origin';
import { ForrstContext, type ContextKey, type ForrstRequest } from './forrst-context';
import type { Lifecycle } from './lifecycle';
import type { Outcome } from './outcome';
import { Work } from './work';

const NO_DECLARATIONS: readonly Declaration[] = [];

/** One call's state, shared by the stages that it passes. Whatever a plain call does not need is made on demand. */
export class Call {
  readonly work: Work;
  readonly ctx: ForrstContext = new CallContext(this);
  lifecycle!: Lifecycle;
  /** The call's place in the tracker's list. */
  trackedAt = -1;

  declarations = NO_DECLARATIONS;
  /** Declared extensions are echoed only once their options have passed. */
  negotiated = false;
  urnStyle: UrnStyle = 'short';
  /** Set in a background run. */
  deferred: DeferredCall | undefined;
  /** In a background run: what was carried for the stages that it has not reached, by URN. */
  uncollected: JsonObject | undefined;
  /** Gives what the application wants kept of this call's context for a background run. */
  capture: (() => unknown) | undefined;
  /** Set once a stage has made a record of this call for later. */
  deferredBy: string | undefined;
  /** Ends the call, should it get past the stage. */
  refusal: { after: ExtensionStage; error: ForrstError } | undefined;
  binding: NestBinding | undefined;
  /** The method's, after the pipes, which run once. */
  parameters: MaybePromise<unknown[]> | undefined;
  /** The arguments' JSON, if the pipes have run ahead of interceptors that have yet to run. */
  preparedArguments: string | undefined;
  substitute: ((method: PreparedMethod) => unknown) | undefined;

  identity: string | undefined;
  /** Set once the guards have passed. It may throw, so only stages that keep state call it. */
  resolveOwner: (() => string) | undefined;
  /** By `performance.now()`. */
  deadlineAt = Infinity;
  /** How the method's emissions make up the answer: the last one, all of them in an array, or a stream. */
  output: 'last' | 'gathered' | ChunkSink = 'last';

  status: number | undefined;
  headers: Record<string, string> | undefined;
  meta: JsonObject | undefined;
  extensionData: Map<string, JsonObject> | undefined;
  carried: JsonObject | undefined;
  provided: Map<ContextKey<unknown>, unknown> | undefined;
  replyListeners: ((outcome: Outcome) => void)[] | undefined;
  progressListeners: ((progress: Progress) => void)[] | undefined;
  suspender: ((prompt: unknown, ctx: ForrstContext) => Promise<unknown>) | undefined;
  private noArguments: JsonObject | undefined;

  constructor(
    readonly id: string,
    readonly fn: RegisteredFunction,
    private readonly receivedArguments: JsonObject,
    readonly context: JsonObject,
    readonly origin: CallOrigin,
  ) {
    this.work = new Work(fn.definition.name);
  }

  /** Those of the request's body as it is now: middleware, a guard or an interceptor may have put a cleaned one there. */
  get args(): JsonObject {
    const { body } = this.origin.request as { body?: unknown };
    if (!isJsonObject(body) || body instanceof Uint8Array) return this.receivedArguments;
    const current: unknown = (body.call as JsonObject | null | undefined)?.arguments;
    return isJsonObject(current) ? current : (this.noArguments ??= {});
  }
}

/** The call behind a context; undefined for any other value. */
export function callOf(ctx: unknown): Call | undefined {
  return CallContext.unwrap(ctx);
}

class CallContext extends ForrstContext {
  // Truly private, so that logging or serialising a context does not drag the whole call along.
  readonly #call: Call;

  constructor(call: Call) {
    super();
    this.#call = call;
  }

  static unwrap(ctx: unknown): Call | undefined {
    return ctx instanceof CallContext ? ctx.#call : undefined;
  }

  get id(): string {
    return this.#call.id;
  }

  get function(): string {
    return this.#call.fn.definition.name;
  }

  get version(): string {
    return this.#call.fn.definition.version;
  }

  get context(): JsonObject {
    return this.#call.context;
  }

  get request(): ForrstRequest {
    return this.#call.origin.request;
  }

  get identity(): string | undefined {
    return this.#call.identity;
  }

  get signal(): AbortSignal {
    return this.#call.work.signal;
  }

  onTeardown(callback: (reason: ForrstError | undefined) => unknown): void {
    this.#call.work.onTeardown(callback);
  }

  remaining(): number {
    return Math.max(0, Math.floor(this.#call.deadlineAt - performance.now()));
  }

  progress(progress: Progress): void {
    if (!Number.isFinite(progress.current) || !Number.isFinite(progress.total ?? 0)) {
      throw new TypeError('ctx.progress needs a finite "current" and, if it is given, a finite "total"');
    }
    if (this.#call.work.ended) return;
    for (const listener of this.#call.progressListeners ?? []) listener(progress);
  }

  suspend<Value>(prompt?: unknown): Promise<Value> {
    const { suspender } = this.#call;
    if (suspender) return suspender(prompt, this) as Promise<Value>;
    const message = `${this.function} needs to wait for input, so it must run as an operation: declare the async extension with "preferred": true`;
    return Promise.reject(new ForrstError('INVALID_REQUEST', message));
  }

  get<T>(key: ContextKey<T>): T | undefined {
    return this.#call.provided?.get(key) as T | undefined;
  }
}
