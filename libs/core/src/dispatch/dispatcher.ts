import { AsyncResource } from 'node:async_hooks';
import { Observable } from 'rxjs';
import {
  parseRequest,
  readRequestId,
  type ForrstError,
  type JsonObject,
  type ParsedRequest,
} from '../../../protocol/src';
import { Call } from '../call/call';
import type { CallOrigin } from '../call/call-origin';
import { toForrstError } from '../call/to-forrst-error';
import type { ResolvedOptions } from '../config/options-schema';
import type { BackgroundRun, BackgroundRunOptions, DeferredCall } from '../extension/deferred-call';
import { negotiate, urnStyleOf } from '../extension/negotiate';
import type { Catalog } from '../runtime/catalog';
import { emitOnly } from '../support/sink';
import { backgroundOrigin, captureContext } from './background-origin';
import { CallTracker } from './call-tracker';
import { ownerKey } from './identifier';
import { Pipeline } from './pipeline';
import { ReplyWriter, type Reply } from './reply-writer';

/** Turns envelopes into replies. It knows nothing of the transport. */
export class Dispatcher {
  readonly tracker = new CallTracker();
  private readonly bootScope = new AsyncResource('ForrstBoot');
  private readonly pipeline: Pipeline;
  private readonly replies: ReplyWriter;

  constructor(
    private readonly options: ResolvedOptions,
    private readonly catalog: Catalog,
  ) {
    this.pipeline = new Pipeline(options, this.tracker);
    this.replies = new ReplyWriter(options);
  }

  /** Emits one reply and never fails. Unsubscribing before that tells the call that its caller has left. */
  dispatch(envelope: unknown, origin: CallOrigin): Observable<Reply> {
    return new Observable((subscriber) => this.serve(envelope, origin, (reply) => emitOnly(reply, subscriber)));
  }

  /**
   * `dispatch` without the cost of an Observable. Calls `send` once. Unless it has done so already, it returns the
   * function that tells the call that its caller has left.
   */
  serve(envelope: unknown, origin: CallOrigin, send: (reply: Reply) => void): (() => void) | undefined {
    let request: ParsedRequest | undefined;
    let call: Call;
    try {
      request = parseRequest(envelope, this.options.limits);
      call = this.admit(request, origin);
    } catch (error) {
      const refusal = { id: readRequestId(envelope), function: request?.function, origin };
      return void send(this.replies.refuse(refusal, toForrstError(error, 'Reading a request')));
    }
    let isSent = false;
    this.pipeline.run(call, (outcome) => {
      isSent = true;
      send(this.replies.answer(call, outcome));
    });
    return isSent ? undefined : () => call.lifecycle.callerLeft();
  }

  /** The reply to a request that will not be served. `envelope` is whatever has been read of it. */
  refuse(error: ForrstError, origin: CallOrigin, envelope?: unknown): Reply {
    return this.replies.refuse({ id: readRequestId(envelope), origin }, error);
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
    let call: Call;
    try {
      call = this.revive(deferred, options, backgroundOrigin(deferred, this.options, settled));
    } catch (error) {
      const outcome = Promise.resolve({ error: toForrstError(error, `Starting ${deferred.function}`) });
      return { outcome, settled: this.catalog.discard(deferred), stoppedBy: undefined, stop: () => undefined };
    }
    const uncollected = (call.uncollected = { ...deferred.carried });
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

  private admit(request: ParsedRequest, origin: CallOrigin): Call {
    const fn = this.catalog.functions.resolve(request.function, request.version);
    const call = new Call(request.id, fn, request.arguments, withCaller(request.context, origin), origin);
    const { background } = this.options;
    if (background?.capture) call.capture = captureContext.bind(undefined, background, origin.request);
    call.urnStyle = urnStyleOf(request.extensions, this.options.urnStyle);
    if (request.extensions.length > 0)
      call.declarations = negotiate(request.extensions, fn, this.catalog.extensions, call.urnStyle);
    return call;
  }

  private revive(deferred: DeferredCall, options: BackgroundRunOptions, origin: CallOrigin): Call {
    const fn = this.catalog.functions.resolve(deferred.function, deferred.version);
    const call = new Call(deferred.id, fn, deferred.arguments, deferred.context, origin);
    call.deferred = deferred;
    call.identity = deferred.identity;
    call.resolveOwner = ownerKey.bind(undefined, deferred.identity);
    call.urnStyle = urnStyleOf(deferred.extensions, this.options.urnStyle);
    call.declarations = negotiate(deferred.extensions, fn, this.catalog.extensions, call.urnStyle);
    call.deadlineAt = performance.now() + (options.timeLimit ?? Infinity);
    const { onProgress, onSuspend } = options;
    if (onProgress) call.progressListeners = [onProgress];
    call.suspender = onSuspend;
    return call;
  }
}

function withCaller(context: JsonObject, { request }: CallOrigin): JsonObject {
  const caller = request.headers['x-forrst-caller'];
  return typeof caller === 'string' && context.caller === undefined ? { ...context, caller } : context;
}
