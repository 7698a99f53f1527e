import { Inject, Injectable, SetMetadata } from '@nestjs/common';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstContext, ForrstFunction, ForrstRuntime } from '../../../core/src';
import { ForrstError, isJsonObject, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { Viewer } from '../mechanisms/deferred-work/viewer';
import { STREAMABLE_METADATA } from '../mechanisms/facts/marks';
import { shortText } from '../mechanisms/settings/schemas';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { OPERATION_ID, OPERATION_STATUSES, statusOf, summaryOf, type Operation } from './operation';
import { OperationEndings } from './operation-endings';
import { OperationKeeper } from './operation-keeper';
import { OperationStore } from './operation-store';
import { OperationWorker } from './operation-worker';
import { operationNotFound, watchOperations } from './watch-operations';

export const STATUS_FUNCTION = 'urn:cline:forrst:ext:async:fn:status';

/** A filtered `list` reads at most this many operations, then returns what it has with a cursor. */
const MOST_SCANNED = 1000;

const operationId = shortText('operation_id');
const operationIds = z
  .array(shortText('Each id'))
  .min(1)
  .max(100)
  .transform((ids) => [...new Set(ids)]);

const statusArguments = z.object({ operation_id: operationId });
const watchArguments = z.object({ operation_ids: operationIds });
const cancelArguments = z
  .object({ operation_id: operationId.nullish(), operation_ids: operationIds.nullish() })
  .refine((given) => !given.operation_id !== !given.operation_ids, {
    path: ['operation_id'],
    message: 'Give either operation_id or operation_ids',
  });
const resumeArguments = z.object({
  operation_ids: operationIds,
  values: z
    .custom<JsonObject>(
      (value) => isJsonObject(value) || (Array.isArray(value) && value.length === 0),
      'values must be an object',
    )
    .nullish(),
  // As for `values`, PHP writes an empty map as a list.
  turns: z
    .preprocess(
      (turns) => (Array.isArray(turns) && turns.length === 0 ? {} : turns),
      z.record(z.string(), z.int().positive().nullish()),
    )
    .nullish(),
});
const listArguments = z.object({
  status: z.enum(OPERATION_STATUSES).nullish(),
  function: shortText('function').nullish(),
  limit: z.int().min(1).max(100).nullish(),
  cursor: z.string().regex(OPERATION_ID, 'cursor must be the next_cursor of an earlier page').nullish(),
});

interface BulkResult {
  success: string[];
  error: Record<string, string>;
}

@BuiltIn()
@Injectable()
export class OperationFunctions {
  constructor(
    private readonly store: OperationStore,
    private readonly endings: OperationEndings,
    private readonly keeper: OperationKeeper,
    private readonly worker: OperationWorker,
    private readonly runtime: ForrstRuntime,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {}

  @BuiltIn({ essential: true })
  @ForrstFunction(STATUS_FUNCTION, { sideEffects: [] })
  async status(
    @Args(statusArguments) args: z.output<typeof statusArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    return statusOf(await this.find(args.operation_id, this.viewer(ctx)));
  }

  @BuiltIn({ essential: true })
  @ForrstFunction('urn:cline:forrst:ext:async:fn:cancel')
  async cancel(
    @Args(cancelArguments) args: z.output<typeof cancelArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject | BulkResult> {
    const viewer = this.viewer(ctx);
    if (!args.operation_id) return forEach(args.operation_ids ?? [], (id) => this.cancelOne(id, viewer));
    const { id, status, endedAt } = await this.cancelOne(args.operation_id, viewer);
    return { operation_id: id, status, cancelled_at: timestamp(endedAt) };
  }

  @BuiltIn({ essential: true })
  @ForrstFunction('urn:nestjs:forrst:ext:async:fn:resume')
  resume(
    @Args(resumeArguments) { operation_ids, values, turns }: z.output<typeof resumeArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<BulkResult> {
    const viewer = this.viewer(ctx);
    return forEach(operation_ids, async (id) => {
      const found = await this.find(id, viewer);
      this.worker.notify(await this.keeper.answer(found, values?.[id], turns?.[id] ?? undefined));
    });
  }

  @ForrstFunction('urn:cline:forrst:ext:async:fn:list', { sideEffects: [] })
  async list(
    @Args(listArguments) filter: z.output<typeof listArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    const viewer = this.viewer(ctx);
    const limit = filter.limit ?? 50;
    const matches = (operation: Operation): boolean =>
      operation.status === (filter.status ?? operation.status) &&
      operation.function === (filter.function ?? operation.function);
    const found: JsonObject[] = [];
    let cursor = filter.cursor ?? undefined;
    for (let scanned = 0; found.length <= limit && scanned < MOST_SCANNED; scanned += 101) {
      const ids = await this.store.idsOf(viewer.owner, cursor, 101);
      for await (const operation of this.store.listed(ids)) {
        if (matches(operation) && (await viewer.maySee(operation)))
          found.push({ id: operation.id, ...summaryOf(operation) });
        if (found.length > limit) break;
      }
      cursor = ids[100];
      if (cursor === undefined) break;
    }
    return {
      operations: found.slice(0, limit),
      next_cursor: (found.length > limit ? found[limit - 1]?.id : cursor) ?? null,
    };
  }

  @SetMetadata(STREAMABLE_METADATA, {})
  @ForrstFunction('urn:nestjs:forrst:ext:async:fn:watch', { sideEffects: [] })
  watch(
    @Args(watchArguments) args: z.output<typeof watchArguments>,
    @Ctx() ctx: ForrstContext,
  ): AsyncIterable<JsonObject> {
    return watchOperations(this.store, args.operation_ids, this.viewer(ctx), [ctx.signal, this.runtime.closing]);
  }

  private viewer(ctx: ForrstContext): Viewer {
    return new Viewer(ctx, this.runtime, this.settings);
  }

  private async find(id: string, viewer: Viewer): Promise<Operation> {
    const operation = await viewer.see(await this.store.get(id));
    if (!operation) throw operationNotFound(id);
    return operation;
  }

  private async cancelOne(id: string, viewer: Viewer): Promise<Operation> {
    const { changed, work: operation } = await this.endings.cancel(await this.find(id, viewer));
    if (!operation) throw operationNotFound(id);
    const { status } = operation;
    if (!changed)
      throw new ForrstError('ASYNC_CANNOT_CANCEL', `The operation is already ${status}`, {
        details: { operation_id: id, status },
      });
    this.worker.notify(operation);
    return operation;
  }
}

async function forEach(ids: readonly string[], act: (id: string) => Promise<unknown>): Promise<BulkResult> {
  const refusals = new Map<string, string>();
  const note = (id: string, error: unknown): void => {
    if (!(error instanceof ForrstError)) throw error;
    refusals.set(id, error.message);
  };
  await Promise.all(ids.map((id) => act(id).catch((error: unknown) => note(id, error))));
  return { success: ids.filter((id) => !refusals.has(id)), error: Object.fromEntries(refusals) };
}
