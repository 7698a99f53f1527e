import { ForrstContext, type ContextKey, type ForrstRequest, type StepResult } from '../../core/src';
import { ForrstError, type JsonObject, type Progress } from '../../protocol/src';

export interface FakeContextOptions {
  id?: string;
  function?: string;
  version?: string;
  context?: JsonObject;
  identity?: string;
  headers?: Record<string, string>;
  user?: unknown;
  /** What `remaining()` returns. It does not count down. Default `Infinity`. */
  remaining?: number;
  /** Answers `suspend`. Without it, `suspend` waits until the context is stopped. */
  onSuspend?: (prompt: unknown) => unknown;
  /** Results of steps by name, as a rerun would find them. These steps do not run. */
  steps?: Record<string, unknown>;
  cursor?: string;
}

/** A context for calling a method directly. It records what the method reports, and lets the test stop it. */
export class FakeForrstContext extends ForrstContext {
  readonly id: string;
  readonly function: string;
  readonly version: string;
  readonly context: JsonObject;
  readonly request: ForrstRequest;
  readonly identity: string | undefined;
  override readonly cursor?: string | undefined;
  /** The results of the steps that have finished, by name. Give them to another fake context to try a rerun. */
  readonly steps: Record<string, unknown>;
  /** What was passed to `progress`. */
  readonly reports: Progress[] = [];
  /** What was passed to `suspend`. */
  readonly prompts: unknown[] = [];

  private readonly controller = new AbortController();
  private readonly provided = new Map<ContextKey<unknown>, unknown>();
  private readonly callbacks: ((reason: ForrstError | undefined) => unknown)[] = [];
  private hasEnded = false;

  constructor(private readonly options: FakeContextOptions = {}) {
    super();
    const headers = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
    this.id = options.id ?? 'test-call';
    this.function = options.function ?? 'test.function';
    this.version = options.version ?? '1.0.0';
    this.context = options.context ?? {};
    this.request = { headers: Object.fromEntries(headers), ip: '127.0.0.1', user: options.user };
    this.identity = options.identity;
    this.cursor = options.cursor;
    this.steps = { ...options.steps };
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  onTeardown(callback: (reason: ForrstError | undefined) => unknown): void {
    if (this.hasEnded) callback(this.signal.reason as ForrstError | undefined);
    else this.callbacks.unshift(callback);
  }

  remaining(): number {
    return this.options.remaining ?? Infinity;
  }

  progress(progress: Progress): void {
    if (!this.hasEnded) this.reports.push({ ...progress });
  }

  suspend<Value = unknown>(prompt?: unknown): Promise<Value> {
    this.prompts.push(prompt);
    const { onSuspend } = this.options;
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.onTeardown((reason) => reason && reject(reason));
      if (onSuspend) Promise.resolve(onSuspend(prompt) as Value).then(resolve, reject);
    });
  }

  override async step<T>(name: string, work: () => T): Promise<StepResult<Awaited<T>>> {
    const result = await super.step(name, Object.hasOwn(this.steps, name) ? () => this.steps[name] as T : work);
    Object.defineProperty(this.steps, name, { value: structuredClone(result), enumerable: true, writable: true });
    return result;
  }

  get<T>(key: ContextKey<T>): T | undefined {
    return this.provided.get(key) as T | undefined;
  }

  /** Sets what `get(key)` returns, as an extension would. */
  provide<T>(key: ContextKey<T>, value: T): this {
    this.provided.set(key, value);
    return this;
  }

  /** Aborts the signal and runs the teardown callbacks, as a cancel request does. */
  stop(reason = new ForrstError('CANCELLED', 'Request was cancelled by client')): Promise<void> {
    return this.end(reason);
  }

  /** Runs the teardown callbacks, as the end of a call that was not stopped does. */
  finish(): Promise<void> {
    return this.end(undefined);
  }

  private async end(reason: ForrstError | undefined): Promise<void> {
    if (this.hasEnded) return;
    this.hasEnded = true;
    if (reason) this.controller.abort(reason);
    await Promise.all(this.callbacks.splice(0).map((callback) => new Promise((resolve) => resolve(callback(reason)))));
  }
}
