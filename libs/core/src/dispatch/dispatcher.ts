import { AsyncResource } from 'node:async_hooks';
import { canonicalUrn, parseRequest, readRequestId, type JsonObject, type ParsedRequest } from '../../../protocol/src';
import { ownerKey } from '../../../support/src/owner-key';
import { Call, type CallSettings } from '../call/call';
import { CallRequest } from '../call/call-request';
import type { ResolvedOptions } from '../config/options-schema';
import { withRetryAfter } from '../errors/retry-after';
import { toForrstError } from '../errors/to-forrst-error';
import type { BackgroundRun, BackgroundRunOptions, DeferredCall } from '../extension/deferred-call';
import { negotiate, urnStyleOf } from '../extension/negotiate';
import type { CallGate, CallOrigin } from '../transport/call-origin';
import type { TransportReply } from '../transport/forrst-transport';
import { backgroundOrigin, captureContext, restoreAround } from './background-origin';
import { CallTracker, shuttingDown } from './call-tracker';
import type { Catalog } from './catalog';
import { Pipeline } from './pipeline';
import type { Declared } from './refusal-entries';
import { ReplyWriter } from './reply-writer';

const NONE: readonly never[] = [];

/** Turns envelopes into replies. It knows nothing of the transport. */
export class Dispatcher {
  readonly tracker = new CallTracker();
  private readonly bootScope = new AsyncResource('ForrstBoot');
  private readonly pipeline: Pipeline;
  private readonly replies: ReplyWriter;
  private readonly settings: CallSettings;

  constructor(
    private readonly options: ResolvedOptions,
    private readonly catalog: Catalog,
  ) {
    this.pipeline = new Pipeline(options, this.tracker);
    this.replies = new ReplyWriter(options);
    const { gracePeriod, background } = options;
    this.settings = { gracePeriod, capture: background && captureContext.bind(undefined, background) };
  }

  /** See `TransportHost.serve`. */
  serve(envelope: unknown, origin: CallOrigin, send: (reply: TransportReply) => void): (() => void) | undefined {
    let request: ParsedRequest | undefined;
    let call: Call;
    try {
      request = parseRequest(envelope, this.options.limits);
      call = new Call(this.resolve(request, origin), this.settings);
    } catch (error) {
      const refusal = { id: readRequestId(envelope), function: request?.function, origin };
      return void send(
        this.replies.refuse(refusal, toForrstError(error, 'Reading a request'), this.declaredIn(request)),
      );
    }
    if (origin.onProgress) call.offers.progressListeners = [origin.onProgress.bind(origin)];
    let isSent = false;
    this.pipeline.run(call, (outcome) => {
      isSent = true;
      send(this.replies.answer(call, outcome));
    });
    return isSent ? undefined : () => call.lifecycle.callerLeft();
  }

  refuse(thrown: unknown, origin: CallOrigin, envelope?: unknown): TransportReply {
    const error = toForrstError(thrown, 'Reading a request');
    // Nest's `return503OnClosing` refuses so.
    const told = error.status === 503 && this.tracker.phase !== 'serving' ? shuttingDown(false) : error;
    return this.replies.refuse({ id: readRequestId(envelope), origin }, withRetryAfter(told, origin.response));
  }

  /** Runs a call that has passed its guards earlier, perhaps in another process. */
  runDeferred(deferred: DeferredCall, options: BackgroundRunOptions): BackgroundRun {
    // A worker may be woken by another caller's request, whose AsyncLocalStorage stores must not reach this run.
    const scope = this.bootScope.runInAsyncScope(() => new AsyncResource('ForrstBackgroundRun'));
    return scope.runInAsyncScope(() => this.startDeferred(deferred, options));
  }

  private startDeferred(deferred: DeferredCall, options: BackgroundRunOptions): BackgroundRun {
    let onSettled: (() => void) | undefined;
    const settled = new Promise<void>((resolve) => (onSettled = resolve));
    const uncollected = { ...deferred.carried };
    let call: Call;
    try {
      call = this.revive(deferred, options, uncollected, settled);
    } catch (error) {
      const outcome = Promise.resolve({ error: toForrstError(error, `Starting ${deferred.function}`) });
      return { outcome, settled: this.catalog.discard(deferred), stoppedBy: undefined, stop: () => undefined };
    }
    return {
      outcome: new Promise((resolve) => {
        this.pipeline.run(call, (outcome) => resolve(this.replies.conclude(call, outcome)), onSettled);
        // A stage that the run never reaches cannot release what it took at acceptance.
        if (Object.keys(uncollected).length > 0)
          call.lifecycle.holdUntilSettled(() => this.catalog.discard({ ...deferred, carried: uncollected }));
      }),
      settled,
      get stoppedBy() {
        return call.lifecycle.stopped?.cause;
      },
      stop: (reason, cause, mode = 'killnowait') => call.lifecycle.stop(reason, cause, mode),
    };
  }

  private declaredIn(request: ParsedRequest | undefined): Declared[] {
    return (request?.extensions ?? []).flatMap(({ urn, options }) => {
      const extension = this.catalog.extensions.find(canonicalUrn(urn));
      return extension ? { extension, spelling: urn, rawOptions: options } : [];
    });
  }

  private resolve(asked: ParsedRequest | DeferredCall, origin: CallOrigin): CallRequest {
    const { functions, extensions } = this.catalog;
    const fn = functions.resolve(asked.function, asked.version);
    const urnStyle = urnStyleOf(asked.extensions, this.options.urnStyle);
    const declarations =
      asked.extensions.length > 0
        ? negotiate(asked.extensions, fn.definition, fn.extensions, extensions, urnStyle)
        : NONE;
    return new CallRequest(asked, fn, declarations, urnStyle, origin);
  }

  private revive(
    deferred: DeferredCall,
    options: BackgroundRunOptions,
    uncollected: JsonObject,
    settled: Promise<void>,
  ): Call {
    const { path, background } = this.options;
    const { identity, captured } = deferred;
    const origin = backgroundOrigin(deferred, path);
    const surround =
      background &&
      ((gate: CallGate): void =>
        restoreAround(gate, settled, (run) => background.restore(captured, run, origin.request)));
    const call = new Call(this.resolve(deferred, origin), this.settings, { deferred, options, uncollected, surround });
    call.admission.caller = { identity, owner: ownerKey.bind(undefined, identity) };
    call.offers.deadlineAt = performance.now() + (options.timeLimit ?? Infinity);
    if (options.onProgress) call.offers.progressListeners = [options.onProgress];
    return call;
  }
}
