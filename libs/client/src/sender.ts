import { isJsonObject, type JsonObject } from '../../protocol/src';
import { SINGLE_USE_PREFIX } from '../../protocol/src/wiring';
import { checkCallOptions } from './check-options';
import { Deprecations } from './deprecations';
import { Endpoint } from './endpoint';
import { ForrstClientError } from './errors';
import { exchange, type Attempt } from './exchange';
import { addEntries, CANCELLATION, DEADLINE, IDEMPOTENCY, STREAM, type Entries } from './extension-entries';
import type { AnyClientOptions, ForrstClientOptions, ForrstResponse, OutgoingCall, StreamOptions } from './options';
import { randomId } from './random-id';
import { RefusedExtensions } from './refused-extensions';
import { ResponseCache } from './response-cache';
import { isRefusedByShutdown, retryDelay } from './retry-delay';
import { pause, unlessStopped, type Stops } from './stops';
import { StreamPosition, type StreamConsumer } from './stream-position';
import { copyAsJson } from './to-json';

export type SendOptions = StreamOptions & { version?: string | undefined };

/** Takes a call through the interceptors, the retries and the cache to the server. */
export class Sender {
  private readonly endpoint: Endpoint;
  private readonly deprecations: Deprecations;
  private readonly cache = new ResponseCache();
  private readonly refusals = new RefusedExtensions();

  constructor(private readonly options: AnyClientOptions) {
    this.endpoint = new Endpoint(options);
    this.deprecations = new Deprecations(options.onDeprecation?.bind(options));
  }

  get defaults(): Pick<ForrstClientOptions, 'inherit' | 'retry' | 'reconnect' | 'extensions'> {
    return this.options;
  }

  /** With `chunk`, the call is streamed. */
  send(
    name: string,
    args: unknown,
    options: SendOptions = {},
    signals: readonly AbortSignal[] = [],
    chunk?: StreamConsumer['chunk'],
  ): Promise<ForrstResponse> {
    const startedAt = performance.now();
    const { interceptors = [] } = this.options;
    let stream: StreamPosition | undefined;
    const pass = (position: number, outgoing: OutgoingCall): Promise<ForrstResponse> => {
      const interceptor = interceptors[position];
      if (!interceptor) return this.persist(outgoing, startedAt, stream);
      return promiseOf(() => interceptor(outgoing, (changed) => pass(position + 1, changed)));
    };
    return promiseOf(() => {
      const call = this.describe(name, args, options, signals, chunk !== undefined);
      // Outside the interceptors, so that one which renews a credential and calls `next` again repeats no chunk.
      stream = chunk && new StreamPosition({ chunk, progress: options.onProgress?.bind(options) }, options.cursor);
      return pass(0, call);
    });
  }

  private describe(
    name: string,
    args: unknown,
    options: SendOptions,
    signals: readonly AbortSignal[],
    streamed: boolean,
  ): OutgoingCall {
    if (typeof name !== 'string' || name === '') throw new TypeError('A call needs the name of a function');
    checkCallOptions(name, options);
    // A copy: the caller may change its object before the request, or a retry, is written.
    const copy = copyAsJson(args ?? {});
    if (!isJsonObject(copy)) throw new TypeError(`Call of ${name}: the arguments must be an object`);
    const usual = this.options;
    const { signal } = options;
    return {
      function: name,
      version: options.version,
      arguments: copy,
      streamed,
      signals: signal ? [...signals, signal] : signals,
      headers: options.headers,
      idempotencyKey: options.idempotencyKey,
      readOnly: options.readOnly,
      context: { ...usual.context, ...(usual.caller && { caller: usual.caller }), ...options.context },
      extensions: { ...usual.extensions, ...options.extensions },
      deadline: options.deadline ?? usual.deadline,
      cancelMode: options.cancelMode ?? usual.cancelMode,
      retry: options.retry ?? usual.retry,
      reconnect: options.reconnect ?? usual.reconnect,
      cache: options.cache ?? usual.cache,
      inherit: options.inherit ?? usual.inherit,
    };
  }

  private async persist(
    call: OutgoingCall,
    startedAt: number,
    stream: StreamPosition | undefined,
  ): Promise<ForrstResponse> {
    const stops = {
      function: call.function,
      signals: call.signals,
      expiresAt: startedAt + (call.deadline ?? Infinity),
    };
    const limits = typeof call.retry === 'object' ? call.retry : { maxRetries: call.retry === false ? 0 : undefined };
    let hasMetShutdown = false;
    for (let retries = 0; ; retries++) {
      const headers = await unlessStopped(stops, () => this.endpoint.headers(call.headers));
      const entries = this.entriesOf(call, stops, stream?.cursor);
      try {
        const response = await this.attempt({ call, entries, headers, stops, stream });
        this.deprecations.notice(call.function, response);
        return response;
      } catch (error) {
        if (error instanceof ForrstClientError && error.response)
          this.deprecations.notice(call.function, error.response);
        const isRepeatable = call.readOnly === true || entries.has(IDEMPOTENCY);
        hasMetShutdown ||= isRefusedByShutdown(error);
        const delay = stream?.hasDelivered
          ? undefined
          : retryDelay(error, { ...limits, retries, isRepeatable, hasMetShutdown });
        if (delay !== undefined && performance.now() + delay + 1 < stops.expiresAt) await pause(delay, stops);
        else if (stream?.isResumable) await stream.waitToResume(error, call, stops);
        else throw error;
      }
    }
  }

  private attempt(attempt: Attempt): Promise<ForrstResponse> {
    const send = (conditional: Attempt): Promise<ForrstResponse> =>
      this.refusals.serve(conditional, (accepted) => exchange(this.endpoint, accepted));
    return attempt.call.cache ? this.cache.serve(attempt, send) : send(attempt);
  }

  private entriesOf(call: OutgoingCall, { signals, expiresAt }: Stops, cursor: string | undefined): Entries {
    const entries: Entries = new Map();
    const offer = (urn: string, options: JsonObject): unknown => entries.set(urn, { options, optional: true });
    const hasDeadline = expiresAt < Number.MAX_SAFE_INTEGER;
    // The head of a stream tells that its token is known, which a single-use one need not be by then.
    if ((signals.length > 0 || hasDeadline) && this.options.cancellation !== false)
      offer(CANCELLATION, { token: call.streamed ? randomId() : SINGLE_USE_PREFIX + randomId() });
    if (hasDeadline)
      offer(DEADLINE, { value: Math.max(0, Math.floor(expiresAt - performance.now())), unit: 'millisecond' });
    addEntries(entries, call.optionalExtensions, true);
    addEntries(entries, call.extensions, false);
    if (call.streamed) entries.set(STREAM, { options: { accept: true, cursor }, optional: false });
    if (call.idempotencyKey !== undefined) {
      const options = { ...entries.get(IDEMPOTENCY)?.options, key: call.idempotencyKey };
      entries.set(IDEMPOTENCY, { options, optional: false });
    }
    return entries;
  }
}

/** As an async function would, without the turns that it takes to pass a promise on. */
function promiseOf<T>(step: () => Promise<T>): Promise<T> {
  try {
    return Promise.resolve(step());
  } catch (error) {
    return Promise.reject(error as Error);
  }
}
