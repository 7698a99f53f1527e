import type { ForrstError, JsonObject, Progress } from '../../../protocol/src';
import { claimStepName, performStep, type StepResult } from './steps';

/** What every platform's request has. Use `ForrstContext<Request>` to see it as Express's or Fastify's. */
export interface ForrstRequest {
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly ip?: string | undefined;
  user?: unknown;
}

/** A class under which an extension offers a value to functions. */
export type ContextKey<T> = abstract new (...args: never[]) => T;

/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging -- so a subclass may give a property, a getter or neither */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- merged declarations must have the same parameters
export interface ForrstContext<Request = ForrstRequest> {
  /** Where a resumable stream is to go on: after the chunk with this cursor. It is the caller's input. */
  readonly cursor?: string | undefined;
}

/** The call being served, as a function sees it. Take it with `@Ctx()`. */
export abstract class ForrstContext<Request = ForrstRequest> {
  abstract readonly id: string;
  abstract readonly function: string;
  /** The version that runs, also when the request named none. */
  abstract readonly version: string;
  /** The request's `context` member. It is the caller's claim: never authorise by it. */
  abstract readonly context: Readonly<JsonObject>;
  /** The platform's request. In a background run, a stand-in without headers. */
  abstract readonly request: Request;
  /** What `identify` made of the request, once the guards have passed. */
  abstract readonly identity: string | undefined;
  /** Aborts when the work is stopped. Its reason is a `ForrstError`. */
  abstract readonly signal: AbortSignal;

  /** Runs `callback` once when the call ends, however it ends. `reason` is set if the work was stopped. */
  abstract onTeardown(callback: (reason: ForrstError | undefined) => unknown): void;
  /** Milliseconds until the deadline; `Infinity` without one. */
  abstract remaining(): number;
  /** Reports progress to a stream or an operation. Elsewhere it does nothing. */
  abstract progress(progress: Progress): void;
  /** Pauses an async operation until a caller resumes it, and gives the value that was sent. */
  abstract suspend<Value = unknown>(prompt?: unknown): Promise<Value>;
  /** A value that an extension offers to this call. */
  abstract get<T>(key: ContextKey<T>): T | undefined;

  /**
   * Runs `work`, and gives its result as JSON. In an operation with `rerun`, a step that has finished gives its stored
   * result instead of running again. One that was cut off does run again.
   */
  async step<T>(name: string, work: () => T): Promise<StepResult<Awaited<T>>> {
    claimStepName(this, name);
    return (await performStep(work, this.signal)) as StepResult<Awaited<T>>;
  }
}
