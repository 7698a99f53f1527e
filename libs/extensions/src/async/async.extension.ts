import { Inject, type CallHandler } from '@nestjs/common';
import { EMPTY, of, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstExtension,
  ForrstRuntime,
  parseSettings,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { waitDuration, type JsonObject } from '../../../protocol/src';
import { Acceptances, deferCall } from '../mechanisms/deferred-work/acceptances';
import { askedBy, newWorkId } from '../mechanisms/deferred-work/work-record';
import { ASYNC_OPERATION_METADATA } from '../mechanisms/facts/marks';
import { OperationPriority } from '../mechanisms/facts/priority-level';
import { milliseconds } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import type { AsyncOperationOptions } from './async-operation.decorator';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import type { Operation } from './operation';
import { OperationEndings } from './operation-endings';
import { OperationKeeper } from './operation-keeper';
import { OperationStore } from './operation-store';
import { OperationWorker } from './operation-worker';
import { OperationFunctions, STATUS_FUNCTION } from './operation.functions';

const ASYNC = 'urn:forrst:ext:async';
/** So that an operation which brings its node down cannot do so for ever. */
const MOST_RUNS = 3;

const decoratorSchema = z.strictObject({
  timeout: milliseconds.optional(),
  longRunning: z.boolean().optional(),
  rerun: z.boolean().optional(),
});
const optionsSchema = z.object({
  preferred: z.boolean().nullish(),
  accept: z.boolean().nullish(),
  callback_url: z.string().nullish(),
});

type Options = z.output<typeof optionsSchema>;

@ForrstExtension({
  urn: ASYNC,
  documentation: specificationOf('async'),
  options: optionsSchema,
  stage: 'async',
  functions: [OperationFunctions],
})
export class AsyncExtension implements ForrstInterceptor<Options> {
  private readonly deferrable = new Map<FunctionDefinition, AsyncOperationOptions>();

  constructor(
    private readonly store: OperationStore,
    private readonly endings: OperationEndings,
    private readonly keeper: OperationKeeper,
    private readonly worker: OperationWorker,
    private readonly backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
    acceptances: Acceptances,
  ) {
    acceptances.followed.set(ASYNC, async ({ operation_id }) => {
      const operation = await store.get(String(operation_id));
      const isGivenUp = !operation || operation.status === 'failed' || operation.status === 'cancelled';
      return { data: operation && acceptanceOf(operation), isGivenUp };
    });
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata(ASYNC_OPERATION_METADATA);
    if (declared === undefined) return 'never';
    this.deferrable.set(fn, parseSettings(decoratorSchema, declared, `@AsyncOperation on ${fn.label}`));
    return 'when-declared';
  }

  async start(): Promise<void> {
    if (this.deferrable.size === 0) return;
    this.endings.webhooks.join(this);
    this.keeper.start();
    this.endings.callbacks.start();
    await this.worker.start();
  }

  async stop(): Promise<void> {
    await Promise.all([this.worker.stop(), this.store.stop()]);
    await this.endings.failWhatIsLost();
    await Promise.all([this.endings.callbacks.stop(), this.endings.webhooks.leave(this)]);
  }

  async intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const { preferred, accept, callback_url } = call.options;
    const { timeout = this.settings.timeout, longRunning, rerun } = this.deferrable.get(call.fn) ?? {};
    const { ctx } = call;
    const callbackUrl = callback_url ?? undefined;
    if (callbackUrl !== undefined)
      await this.endings.callbacks.check(callbackUrl, ctx.identity, call.pointer('callback_url'));
    if (!(preferred ?? accept ?? longRunning)) return next.handle();

    const deferred = await deferCall(call, this.settings);
    await call.consultLaterStages(deferred);
    const operation: Operation = {
      id: newWorkId('op', await this.backend.now()),
      revision: 0,
      ...askedBy(call, this.runtime),
      status: 'pending',
      timeout,
      priority: ctx.get(OperationPriority)?.rank,
      runsLeft: rerun ? MOST_RUNS : 1,
      rerun: rerun ? true : undefined,
      callbackUrl,
    };
    // A caller who was told "cancelled" must not find that the work runs all the same.
    if (!call.commit()) return EMPTY;
    await this.store.create(operation, deferred);
    call.setData(acceptanceOf(operation));
    return of(null);
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const declared = this.deferrable.get(fn);
    return (
      declared && {
        settings: {
          long_running: declared.longRunning ?? false,
          timeout: waitDuration(declared.timeout ?? this.settings.timeout),
        },
      }
    );
  }
}

/** The extension's data for a call that has become an operation. */
function acceptanceOf({ id, status }: Operation): JsonObject {
  const poll = { function: STATUS_FUNCTION, version: '1.0.0', arguments: { operation_id: id } };
  return { operation_id: id, status, poll, retry_after: waitDuration(1000) };
}
