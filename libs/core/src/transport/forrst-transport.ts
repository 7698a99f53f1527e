import type { FunctionDefinition } from '../functions/function-definition';
import type { CallOrigin } from './call-origin';

/** A way for calls to arrive. Give it to `ForrstModule.forRoot({ transports })`. */
export interface ForrstTransport {
  /** For messages. Default: the name of its class. */
  readonly name?: string;
  /** Middleware that its calls can do without, by the names in the boot's warning. */
  readonly skipMiddleware?: readonly string[] | undefined;
  /** Lists the middleware that runs on this transport. Those in `transports` that lack this method run none. */
  middleware?(): readonly MiddlewareUse[] | Promise<readonly MiddlewareUse[]>;
  /** Called when the application is initialised, which is the last moment to add a route to its HTTP server. */
  mount?(functions: readonly FunctionDefinition[]): void;
  /** Called once every module is ready. Begin to take calls. A failure stops the boot. */
  start?(host: TransportHost): unknown;
  /** Called when the drain begins. Take no more calls that another node could have; cancels and polls are still served. */
  drain?(): unknown;
  /** Called when every call has been answered. Close what is open. */
  stop?(): unknown;
}

/** A middleware of the application, or a controller's host. */
export interface MiddlewareUse {
  readonly name: string;
  /** The functions of the controllers that it is bound to. Empty if it is for all paths. */
  readonly protects: readonly FunctionDefinition[];
}

/** The answer to one request. */
export interface TransportReply {
  /** As HTTP would give it. */
  status: number;
  /** With lowercase names. */
  headers: Record<string, string>;
  /** The envelope, as one line of JSON. */
  body: string;
}

/** Who sent a call that has no HTTP request. */
export interface TransportPeer {
  /** With lowercase names. */
  headers?: Record<string, string> | undefined;
  ip?: string | undefined;
  /** Becomes `request.user` before the guards run. */
  user?: unknown;
}

/** The service, as a transport sees it. Injectable, for a transport that is a provider. */
export abstract class TransportHost {
  /** The module's options of these names. `path` lacks the global prefix. */
  abstract readonly settings: { readonly path: string; readonly node?: string; readonly maxRequestBytes: number };
  /** `leaving` lasts for `shutdownDelay`: calls are served, but callers should move on. */
  abstract readonly phase: 'serving' | 'leaving' | 'draining';

  /** Adds a transport that is not in the module's options. Call it before the application is initialised. */
  abstract attach(transport: ForrstTransport): void;
  /** An origin with a stand-in request and response, for guards that expect HTTP. */
  abstract originFor(envelope: unknown, peer?: TransportPeer): CallOrigin;
  /**
   * Serves a parsed request, whatever it holds, and calls `send` once. Unless it has done so already, it returns the
   * function that says that the caller has left, which stops the work.
   */
  abstract serve(
    envelope: unknown,
    origin: CallOrigin,
    send: (reply: TransportReply) => void,
  ): (() => void) | undefined;
  /** The reply to a request that will not be served. `envelope` is whatever has been read of it. */
  abstract refuse(error: unknown, origin: CallOrigin, envelope?: unknown): TransportReply;
}
