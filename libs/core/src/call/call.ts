import { ForrstError, type JsonObject, type Progress } from '../../../protocol/src';
import { ForrstContext, type ContextKey, type ForrstRequest } from '../functions/forrst-context';
import { claimStepName, performStep, type StepResult } from '../functions/steps';
import type { CallRequest } from './call-request';
import { Admission, Instructions, MethodParameters, Offers, ReplyDraft, type Background } from './call-state';
import { Lifecycle } from './lifecycle';
import { Work } from './work';

/** What the module's options say about every call. */
export interface CallSettings {
  readonly gracePeriod: number;
  /** Gives what the application wants kept of a call's context for a background run. */
  readonly capture: ((request: ForrstRequest) => unknown) | undefined;
}

/** One call. A stage names, with `CallParts`, the parts that it needs. */
export class Call {
  readonly ctx: ForrstContext = new CallContext(this);
  readonly admission = new Admission();
  readonly instructions = new Instructions();
  readonly offers = new Offers();
  readonly reply = new ReplyDraft();
  readonly parameters = new MethodParameters();
  readonly work: Work;
  readonly lifecycle: Lifecycle;

  constructor(
    readonly request: CallRequest,
    readonly settings: CallSettings,
    readonly background?: Background,
  ) {
    this.work = new Work(request.definition.name);
    this.lifecycle = new Lifecycle(this.work, request.definition, settings.gracePeriod);
  }
}

export type CallParts<Part extends keyof Call> = Pick<Call, 'request' | 'ctx' | Part>;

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
    return this.#call.request.id;
  }

  get function(): string {
    return this.#call.request.definition.name;
  }

  get version(): string {
    return this.#call.request.definition.version;
  }

  get context(): JsonObject {
    return this.#call.request.context;
  }

  get request(): ForrstRequest {
    return this.#call.request.origin.request;
  }

  get identity(): string | undefined {
    return this.#call.admission.caller?.identity;
  }

  get signal(): AbortSignal {
    return this.#call.work.signal;
  }

  override get cursor(): string | undefined {
    const { output } = this.#call.instructions;
    return typeof output === 'object' ? output.cursor : undefined;
  }

  onTeardown(callback: (reason: ForrstError | undefined) => unknown): void {
    this.#call.work.onTeardown(callback);
  }

  remaining(): number {
    return Math.max(0, Math.floor(this.#call.offers.deadlineAt - performance.now()));
  }

  progress(progress: Progress): void {
    if (!Number.isFinite(progress.current) || !Number.isFinite(progress.total ?? 0)) {
      throw new TypeError('ctx.progress needs a finite "current" and, if it is given, a finite "total"');
    }
    if (this.#call.work.ended) return;
    for (const listener of this.#call.offers.progressListeners ?? []) listener(progress);
  }

  suspend<Value>(prompt?: unknown): Promise<Value> {
    const onSuspend = this.#call.background?.options.onSuspend;
    if (onSuspend) return onSuspend(prompt, this) as Promise<Value>;
    const message = `${this.function} needs to wait for input, so it must run as an operation: declare the async extension with "preferred": true`;
    return Promise.reject(new ForrstError('INVALID_REQUEST', message));
  }

  override async step<T>(name: string, work: () => T): Promise<StepResult<Awaited<T>>> {
    const { background, work: all } = this.#call;
    claimStepName(all.latestRun ?? this, name);
    const perform = (): Promise<unknown> => performStep(work, this.signal);
    // Also a step that the method no longer awaits holds its locks.
    all.beginStep();
    try {
      return (await (background?.options.onStep?.(name, perform) ?? perform())) as StepResult<Awaited<T>>;
    } finally {
      all.endStep();
    }
  }

  get<T>(key: ContextKey<T>): T | undefined {
    return this.#call.offers.provided?.get(key) as T | undefined;
  }
}
