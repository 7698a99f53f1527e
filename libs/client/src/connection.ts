import type { CancelMode } from '../../protocol/src';

/** By lower-case name. */
export type HeaderRecord = Readonly<Record<string, string>>;

/** A way to one service, given to a client in place of `url`. Several clients may share it. */
export interface ForrstConnection {
  /** A URL without credentials, for telemetry. */
  readonly address: string;
  /** Sent with each request, unless the client or the call says otherwise. */
  readonly headers?: HeaderRecord;
  /** Sends a request once, and never throws. */
  send(request: ConnectionRequest): Conversation;
  /** Ends what is open. Calls in progress fail; a later one connects again. */
  close(): Promise<void>;
}

export interface ConnectionRequest {
  readonly id: string;
  readonly function: string;
  /** The envelope, as JSON. */
  readonly body: string;
  readonly headers: HeaderRecord;
  readonly isStreamed: boolean;
  /** By `performance.now()`; `Infinity` without a deadline. The client hangs up soon after. */
  readonly expiresAt: number;
  /** The cancellation token that the call carries. */
  readonly token?: string | undefined;
  /** Set on a cancel request. */
  readonly cancels?: { readonly token: string; readonly mode: CancelMode };
}

export interface Conversation {
  /** Rejects with a `ForrstTransportError`. After `hangUp` it need not settle. */
  readonly reply: Promise<ConnectionReply>;
  /** Nobody will read any more. Called at most once, and also after a failure. */
  hangUp(): void;
}

export interface ConnectionReply {
  /** As HTTP would have it. */
  readonly status: number;
  readonly headers?: HeaderRecord | Headers;
  /** The parsed reply of a call that is not streamed. */
  readonly envelope?: unknown;
  /** In its place, for a stream. They are asked for one at a time, as fast as the caller takes them. */
  readonly events?: AsyncIterable<ConnectionEvent>;
}

/** The last is `complete`, whose value is the envelope. */
export interface ConnectionEvent {
  readonly event: string;
  readonly value: unknown;
  readonly cursor?: string | undefined;
}

export interface ReplyHead {
  readonly status: number;
  readonly headers: Headers;
}

/** Building `Headers` is slow, so a call that succeeds does it only if they are read. */
export function headOf({ status, headers }: ConnectionReply): ReplyHead {
  return { status, headers: typeof headers?.get === 'function' ? (headers as Headers) : new Headers(headers) };
}
