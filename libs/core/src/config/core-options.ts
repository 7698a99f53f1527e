import type { CanActivate, Type } from '@nestjs/common';
import type { UrnStyle } from '../../../protocol/src';
import type { ForrstBackend } from '../backend/forrst-backend';
import type { StopCause } from '../extension/outcome';
import type { ForrstRequest } from '../functions/forrst-context';
import type { ForrstTransport } from '../transport/forrst-transport';
import type { ServiceInfo } from './service-info';

export interface ForrstLimits {
  /** Bytes of a request body, after decompression. Default 1 MiB. */
  maxRequestBytes: number;
  /** Bytes of a response body, or of one stream event. Default 10 MiB. */
  maxResponseBytes: number;
  /** Levels of nesting in a request. Default 64. */
  maxDepth: number;
  /** Extension entries in a request. Default 32. */
  maxExtensions: number;
  /** Validation errors reported in one response. Default 100. */
  maxValidationErrors: number;
}

/** What `onCall` learns about each answered request and each finished background run. */
export interface CallSummary {
  id: string | null;
  /** Undefined when the request was too faulty to name one. */
  function: string | undefined;
  version: string | undefined;
  identity: string | undefined;
  status: number;
  /** The first error's code; undefined on success. */
  code: string | undefined;
  stoppedBy: StopCause | undefined;
  /** Milliseconds. */
  duration: number;
  background: boolean;
  /** Set if the call is part of a trace. */
  traceId: string | undefined;
  spanId: string | undefined;
  request: ForrstRequest;
}

/** Carries into background runs, of operations and replays, what middleware sets up for a request. */
export interface BackgroundContext {
  /** Runs when a call is accepted for later, in its async context. What it returns is stored as JSON. */
  capture?(request: ForrstRequest): unknown;
  /**
   * Wraps each background run, and returns what `run()` returns: a promise of the moment when the work has stopped.
   * `captured` is undefined if nothing was captured. `request` is the run's stand-in.
   */
  restore(captured: unknown, run: () => Promise<void>, request: ForrstRequest): unknown;
}

export type Identity = string | number | bigint | null | undefined;

export interface CoreOptions {
  /** Path of the endpoint, under the global prefix. Default `/forrst`. */
  path?: string;
  /** The service's name, or its name with what else descriptions say of it. */
  service?: string | ServiceInfo;
  /** Sent as `meta.node` and `X-Forrst-Node` when set. */
  node?: string;
  /** Default `memoryBackend()`. */
  backend?: ForrstBackend;
  /** Served beside HTTP, or alone in an application without an HTTP server. */
  transports?: readonly ForrstTransport[];
  /** Who owns the state that a call creates. Runs after the guards. Default: `request.user`'s `sub`, `id` or `userId`. */
  identify?(request: ForrstRequest): Identity | Promise<Identity>;
  /** Guards for the built-in functions, run after the global ones. Ping and health stay open. */
  guards?: readonly (Type<CanActivate> | CanActivate)[];
  limits?: Partial<ForrstLimits>;
  /** Spelling of extension URNs that the request does not decide. Default `short`. */
  urnStyle?: UrnStyle;
  /** HTTP statuses by error code, such as `{ DEADLINE_EXCEEDED: 504 }`. */
  statusCodes?: Readonly<Record<string, number>>;
  background?: BackgroundContext;
  /** Milliseconds for which, once shutdown has begun, health says 503 and calls are still served. Default 0. */
  shutdownDelay?: number;
  /** Milliseconds that shutdown lets running calls finish before it stops them. Default 5,000. */
  drainTimeout?: number;
  /** Longest wait, in milliseconds, for stopped work to end: in cancel mode `kill` and at shutdown. Default 5,000. */
  gracePeriod?: number;
  /** Called once per call, when its outcome is known: the place for an access log. */
  onCall?(summary: CallSummary): unknown;
}
