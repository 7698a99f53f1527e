import type { CallHandler } from '@nestjs/common';
import { EMPTY, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ForrstContext,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { measuredDuration, type JsonObject } from '../../../protocol/src';
import { OperationPriority, PRIORITY_LEVELS, rankOf, type PriorityLevel } from '../mechanisms/facts/priority-level';
import { callback, milliseconds } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { AdmissionQueue } from './admission-queue';

export interface PrioritySettings {
  /** Calls that this node runs at once; the others wait in order of level. Default: no limit, and so no queue. */
  concurrency?: number;
  /** Calls that may wait on this node. Default 1,000. */
  maxQueued?: number;
  /** Milliseconds of waiting that are worth one level. Default 5,000. */
  ageing?: number;
  /** The highest level that a caller gets. Default `normal`. */
  maxLevel?: PriorityLevel | ((ctx: ForrstContext) => PriorityLevel | Promise<PriorityLevel>);
}

const LEVEL_LIST = PRIORITY_LEVELS.join(', ');

const settingsSchema = z.strictObject({
  concurrency: z.int().positive().optional(),
  maxQueued: z.int().min(0).default(1000),
  ageing: milliseconds.default(5000),
  maxLevel: z
    .union(
      [z.enum(PRIORITY_LEVELS), callback<(ctx: ForrstContext) => PriorityLevel | Promise<PriorityLevel>>()],
      `expected a function, or one of ${LEVEL_LIST}`,
    )
    .default('normal'),
});
const optionsSchema = z.object({
  level: z.enum(PRIORITY_LEVELS, `level must be one of ${LEVEL_LIST}`),
  reason: z.string('reason must be a string').nullish(),
});

type Call = ExtensionCall<z.output<typeof optionsSchema> | undefined>;

// A background run has been ordered, and is bounded, by the extension that deferred it.
@ForrstExtension({
  urn: 'urn:forrst:ext:priority',
  documentation: specificationOf('priority'),
  options: optionsSchema,
  stage: 'priority',
  background: false,
})
export class PriorityExtension implements ForrstInterceptor<Call['options']> {
  private readonly maxLevel: NonNullable<PrioritySettings['maxLevel']>;
  private readonly queue: AdmissionQueue | undefined;

  constructor(config: ForrstConfig) {
    const { maxLevel, concurrency, ...limits } = config.extensionSettings('priority', settingsSchema);
    this.maxLevel = maxLevel;
    this.queue = concurrency === undefined ? undefined : new AdmissionQueue({ concurrency, ...limits });
  }

  /** A caller whom the policy holds below `normal` must not get past it by declaring nothing. */
  appliesTo(fn: FunctionDefinition): Applicability {
    return !fn.builtIn && (this.queue || this.maxLevel !== 'normal') ? 'always' : 'when-declared';
  }

  intercept(call: Call, next: CallHandler<unknown>): Observable<unknown> | Promise<Observable<unknown>> {
    // Cancel and health must get through when every slot is taken.
    if (this.queue && !call.fn.builtIn) return this.admit(this.queue, call, next);
    report(call, 'normal');
    return next.handle();
  }

  async beforeAcceptance(call: Call): Promise<void> {
    const level = await this.levelOf(call);
    report(call, level);
    call.provide(OperationPriority, new OperationPriority(rankOf(level)));
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { levels: PRIORITY_LEVELS } };
  }

  private async admit(queue: AdmissionQueue, call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const level = await this.levelOf(call);
    if (call.stoppedBy) return EMPTY;
    report(call, level);
    const { queued, leave } = queue.enter(rankOf(level), call.ctx.identity ?? '');
    // A call that is stopped while it waits settles at once, and so leaves the queue.
    call.onSettled(leave);
    if (queued) {
      const enteredAt = call.elapsed;
      let admittedAt: number | undefined = undefined;
      call.onReply(() => {
        const waited = measuredDuration((admittedAt ?? call.elapsed) - enteredAt);
        report(call, level, { queue_position: queued.position, wait_time: waited });
      });
      await queued.admitted;
      admittedAt = call.elapsed;
    }
    return next.handle();
  }

  private async levelOf({ ctx, options }: Call): Promise<PriorityLevel> {
    const asked = options?.level ?? 'normal';
    const ceiling = typeof this.maxLevel === 'function' ? await this.maxLevel(ctx) : this.maxLevel;
    if (!PRIORITY_LEVELS.includes(ceiling))
      throw new TypeError(`extensions.priority.maxLevel returned ${String(ceiling)}; expected one of ${LEVEL_LIST}`);
    return rankOf(asked) < rankOf(ceiling) ? ceiling : asked;
  }
}

function report(call: Call, level: PriorityLevel, wait?: JsonObject): void {
  if (call.options) call.setData({ honored: level === call.options.level, effective_level: level, ...wait });
}
