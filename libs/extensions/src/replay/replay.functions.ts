import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstContext, ForrstFunction, ForrstRuntime } from '../../../core/src';
import { waitDuration, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { shortText } from '../mechanisms/settings/schemas';
import { Journal } from './journal';
import { notQueued, REPLAY_ID, REPLAY_STATUSES, statusOf, summaryOf, type Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { ReplayLine } from './replay-line';
import { ReplayRunner } from './replay-runner';

const READS_AT_ONCE = 100;

const idArguments = z.object({ replay_id: shortText('replay_id') });
const listArguments = z.object({
  status: z.enum(REPLAY_STATUSES).nullish(),
  function: shortText('function').nullish(),
  limit: z.int().min(1).max(100).nullish(),
  cursor: z.string().regex(REPLAY_ID, 'cursor must be the next_cursor of an earlier page').nullish(),
});

type IdArguments = z.output<typeof idArguments>;

@BuiltIn({ essential: true })
@Injectable()
export class ReplayFunctions {
  constructor(
    private readonly journal: Journal,
    private readonly endings: ReplayEndings,
    private readonly runner: ReplayRunner,
    private readonly line: ReplayLine,
    private readonly runtime: ForrstRuntime,
  ) {}

  @ForrstFunction('forrst.replay.status', { sideEffects: [] })
  @ForrstFunction('urn:cline:forrst:ext:replay:fn:status', { sideEffects: [] })
  async status(@Args(idArguments) { replay_id }: IdArguments, @Ctx() ctx: ForrstContext): Promise<JsonObject> {
    const replay = await this.find(replay_id, ctx);
    if (replay.status !== 'queued') return statusOf(replay);
    const hold = this.runner.holdOf(replay);
    return {
      ...statusOf(replay),
      position: await this.journal.positionOf(replay),
      estimated_replay: hold?.wait() ?? waitDuration(0),
    };
  }

  @ForrstFunction('forrst.replay.cancel')
  @ForrstFunction('urn:cline:forrst:ext:replay:fn:cancel')
  async cancel(@Args(idArguments) { replay_id }: IdArguments, @Ctx() ctx: ForrstContext): Promise<JsonObject> {
    await this.find(replay_id, ctx);
    const { changed, work: replay } = await this.endings.cancel(replay_id);
    if (!changed) throw notQueued(replay_id, replay);
    return { replay_id, status: 'cancelled', cancelled_at: timestamp(replay?.endedAt) };
  }

  @BuiltIn()
  @ForrstFunction('forrst.replay.trigger')
  @ForrstFunction('urn:cline:forrst:ext:replay:fn:trigger')
  async trigger(@Args(idArguments) { replay_id }: IdArguments, @Ctx() ctx: ForrstContext): Promise<JsonObject> {
    const replay = await this.find(replay_id, ctx);
    if (replay.status !== 'queued') throw notQueued(replay_id, replay);
    // A caller may jump the line, but not the maintenance.
    const hold = this.runner.holdOf(replay);
    if (hold) throw hold.error();
    const attempt = await this.runner.attempt(replay_id);
    if (!attempt) throw notQueued(replay_id, await this.journal.get(replay_id));
    void attempt.recorded.then(() => this.line.wake());
    return { replay_id, status: 'processing', triggered_at: timestamp(attempt.startedAt) };
  }

  @ForrstFunction('forrst.replay.list', { sideEffects: [] })
  @ForrstFunction('urn:cline:forrst:ext:replay:fn:list', { sideEffects: [] })
  async list(
    @Args(listArguments) { status, function: name, limit, cursor }: z.output<typeof listArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    const all = await this.journal.idsOf(this.runtime.ownerOf(ctx));
    const matches = (summary: JsonObject): boolean =>
      summary.status === (status ?? summary.status) && summary.function === (name ?? summary.function);
    // `total` counts all that match, so only a filter makes it necessary to read beyond the page.
    const filtered = status || name ? (await this.summariesOf(all)).filter(matches) : undefined;
    const ids = filtered?.map(({ replay_id }) => replay_id as string) ?? all;
    const rest = ids.filter((id) => id > (cursor ?? ''));
    const page = rest.slice(0, limit ?? 50);
    return {
      replays:
        filtered?.filter(({ replay_id }) => page.includes(replay_id as string)) ?? (await this.summariesOf(page)),
      total: ids.length,
      next_cursor: rest.length > page.length ? page.at(-1) : null,
    };
  }

  private async find(id: string, ctx: ForrstContext): Promise<Replay> {
    const replay = await this.journal.getOwned(id, this.runtime.ownerOf(ctx));
    if (!replay) throw notQueued(id, undefined);
    return replay;
  }

  private async summariesOf(ids: readonly string[]): Promise<JsonObject[]> {
    const summaries: JsonObject[] = [];
    for (let start = 0; start < ids.length; start += READS_AT_ONCE) {
      const replays = await Promise.all(ids.slice(start, start + READS_AT_ONCE).map((id) => this.journal.get(id)));
      summaries.push(...replays.flatMap((replay) => (replay ? [summaryOf(replay)] : [])));
    }
    return summaries;
  }
}
