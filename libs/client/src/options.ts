import type { CancelMode, JsonObject, Progress, ResponseEnvelope, UrnStyle } from '../../protocol/src';
import type { ForrstConnection } from './connection';
import type { DeprecationWarning, ExtensionData } from './extension-data';
import type { ExtensionOptions } from './extension-options';

export type HeaderValues = Readonly<Record<string, string | undefined>>;

export interface RetryOptions {
  /** Most retries after the first attempt. The server's advice can only lower it. Default 3. */
  maxRetries?: number;
  /** Longest wait in milliseconds. A call that the server asks to wait longer fails instead. Default 10,000. */
  maxDelay?: number;
}

/** What a call takes over from the call being served. Each is on unless it is false. */
export interface Inheritance {
  cancellation?: boolean;
  deadline?: boolean;
  trace?: boolean;
  /** A list copies only the members that it names. */
  context?: boolean | readonly string[];
}

/** Options that a client can set for all its calls, and a call for itself. */
interface SharedOptions {
  /** Milliseconds for the whole call, with its retries. */
  deadline?: number;
  /** How a stop treats the server's work. Default `killnowait`. */
  cancelMode?: CancelMode;
  context?: Readonly<JsonObject>;
  extensions?: ExtensionOptions;
  retry?: RetryOptions | boolean;
  /**
   * Whether a resumable stream, and the wait for an operation, go on after the server has been away: until the
   * deadline, or without one for five minutes at a time. Default: true, unless `retry` is false.
   */
  reconnect?: boolean;
  /** Keeps results that have an ETag. `true` reuses one for its `max_age`; `revalidate` always asks the server. */
  cache?: boolean | 'revalidate';
  /** For clients of `ForrstClientModule`. Default true. */
  inherit?: boolean | Inheritance;
}

export interface CallOptions extends SharedOptions {
  /** Aborting it stops the server's work, and fails the call with `CANCELLED`. */
  signal?: AbortSignal;
  idempotencyKey?: string;
  /** The function changes nothing, so the call may be repeated without an idempotency key. */
  readOnly?: boolean;
  /** Added to the client's. `undefined` removes one. */
  headers?: HeaderValues;
}

export interface StreamOptions extends CallOptions {
  /** Starts a resumable stream after the chunk with this cursor. */
  cursor?: string;
  onProgress?(progress: Progress & { percent?: number }): void;
}

export interface ForrstClientOptions extends SharedOptions {
  /** The endpoint, such as `https://shop.example/forrst`. In a browser it may be relative. */
  url: string | URL;
  /** A function is asked before each attempt. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>);
  /** This service's name, sent as `context.caller`. */
  caller?: string;
  /** `cline` for a PHP server. Default `short`. */
  urnStyle?: UrnStyle;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** The first is outermost. */
  interceptors?: readonly ClientInterceptor[];
  /** `false` sends no token and no cancel request: a stop only closes the connection. */
  cancellation?: boolean;
  /** Told of each warning once. Default: `console.warn`. */
  onDeprecation?(warning: DeprecationWarning): void;
}

/** Those of a client that is given its way to the server, such as `socketConnection(...)`, in place of `url`. */
export interface ConnectedClientOptions extends Omit<ForrstClientOptions, 'url' | 'fetch'> {
  connection: ForrstConnection;
}

export type AnyClientOptions = (ForrstClientOptions & { connection?: undefined }) | ConnectedClientOptions;

/** A call on its way out, with the client's defaults applied. To change it, pass a copy to `next`. */
export interface OutgoingCall extends Readonly<Omit<CallOptions, 'signal'>> {
  readonly function: string;
  readonly version?: string | undefined;
  readonly arguments: Readonly<JsonObject>;
  readonly streamed: boolean;
  /** The first to abort stops the call. */
  readonly signals: readonly AbortSignal[];
  /** Sent unless `extensions` has its own, and left out for a server that refuses them. */
  readonly optionalExtensions?: ExtensionOptions;
}

/** Runs once per call, around its retries. For a stream, `next` settles when the stream ends. */
export type ClientInterceptor = (
  call: OutgoingCall,
  next: (call: OutgoingCall) => Promise<ForrstResponse>,
) => Promise<ForrstResponse>;

export interface ForrstResponse<Result = unknown> {
  /** For a stream, the final value; for a cache hit, the stored copy. */
  readonly result: Result;
  readonly envelope: ResponseEnvelope;
  readonly status: number;
  readonly headers: Headers;
  /** The data of an extension's entry, in whichever spelling it came. */
  extension<Name extends keyof ExtensionData>(name: Name): Partial<ExtensionData[Name]> | undefined;
  extension(urn: `urn:${string}`): JsonObject | undefined;
}
