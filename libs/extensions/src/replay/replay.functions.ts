import { Inject, Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstContext, ForrstFunction, ForrstRuntime } from '../../../core/src';
import { waitDuration, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { Viewer } from '../mechanisms/deferred-work/viewer';
import { shortText } from '../mechanisms/settings/schemas';
import { Journal } from './journal';
import { notQueued, REPLAY_ID, REPLAY_STATUSES, statusOf, summaryOf, type Replay } from './replay';
import { ReplayEndings } from './replay-endings';
import { ReplayLine } from './replay-line';
import { ReplayRunner } from './replay-runner';
import { REPLAY_SETTINGS, type ResolvedReplaySettings } from './replay-settings';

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
    @Inject(REPLAY_SETTINGS) private readonly settings: ResolvedReplaySettings,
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
    const viewer = new Viewer(ctx, this.runtime, this.settings);
    const matches = (replay: Replay): boolean =>
      replay.status === (status ?? replay.status) && replay.function === (name ?? replay.function);
    // `total` counts all that the caller may see, so all are read. `maxPerOwner` bounds them.
    const found: Replay[] = [];
    for await (const replay of this.journal.listed(await this.journal.idsOf(viewer.owner)))
      if (matches(replay) && (await viewer.maySee(replay))) found.push({ ...replay, result: undefined });
    const rest = found.filter(({ id }) => id > (cursor ?? ''));
    const page = rest.slice(0, limit ?? 50);
    return {
      replays: page.map(summaryOf),
      total: found.length,
      next_cursor: rest.length > page.length ? page.at(-1)?.id : null,
    };
  }

  private async find(id: string, ctx: ForrstContext): Promise<Replay> {
    const replay = await new Viewer(ctx, this.runtime, this.settings).see(await this.journal.get(id));
    if (!replay) throw notQueued(id, undefined);
    return replay;
  }
}
