import type { CallHandler } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstExtension,
  ForrstRuntime,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, measuredDuration } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { durationOption } from '../mechanisms/settings/duration-option';
import { shortText } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { LockPolicy } from './lock-policy';
import { LockStore, type Bid } from './lock-store';
import { LockFunctions } from './lock.functions';
import { LOCKABLE_METADATA } from './lockable.decorator';
import { WaitingLines } from './waiting-lines';

const optionsSchema = z.object({
  key: shortText('key'),
  ttl: durationOption('ttl'),
  scope: z
    .enum(['function', 'global'], 'scope must be function or global')
    .nullish()
    .transform((scope) => scope ?? 'function'),
  block: durationOption('block').nullish(),
  owner: shortText('owner').nullish(),
  auto_release: z
    .boolean('auto_release must be true or false')
    .nullish()
    .transform((given) => given ?? true),
});

type Options = z.output<typeof optionsSchema>;
type Call = ExtensionCall<Options>;

interface Carried {
  bid: Bid;
  autoRelease: boolean;
}

@ForrstExtension({
  urn: 'urn:forrst:ext:atomic-lock',
  documentation: specificationOf('atomic-lock'),
  options: optionsSchema,
  stage: 'lock',
  functions: [LockFunctions],
})
export class AtomicLockExtension implements ForrstInterceptor<Options> {
  constructor(
    private readonly locks: LockStore,
    private readonly lines: WaitingLines,
    private readonly policy: LockPolicy,
    private readonly runtime: ForrstRuntime,
  ) {}

  appliesTo(fn: FunctionDefinition): Applicability {
    return fn.metadata(LOCKABLE_METADATA) ? 'when-declared' : 'never';
  }

  /** An operation holds its lock already, unless that has lapsed while the operation waited. */
  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const bid = (call.background?.carried as Carried | undefined)?.bid ?? (await this.bidOf(call));
    await this.acquire(call, bid);
    call.onSettled(() => {
      const isWanted = !call.options.auto_release && (call.started || !call.stoppedBy);
      const goesOn = call.background?.survivesShutdown && call.stoppedBy === 'shutdown';
      return isWanted || goesOn ? undefined : this.locks.release(bid);
    });
    return next.handle();
  }

  /** So that the caller learns at once of a lock that is taken, and else gets the owner token. */
  async beforeAcceptance(call: Call): Promise<void> {
    const bid = await this.bidOf(call);
    await this.acquire(call, bid);
    if (call.stoppedBy) return this.locks.release(bid);
    call.carry({ bid, autoRelease: call.options.auto_release } satisfies Carried);
    call.onReply(({ error }) => {
      if (!error) return;
      call.setData({ key: call.options.key, acquired: false });
      void this.locks.release(bid);
    });
  }

  async discard(carried: unknown): Promise<void> {
    const { bid, autoRelease } = carried as Carried;
    if (autoRelease) await this.locks.release(bid);
  }

  stop(): Promise<void> {
    return this.locks.stop();
  }

  capabilities(): ExtensionCapabilities {
    const { maxTtl, maxBlock } = this.policy.settings;
    return { entry: { max_ttl: measuredDuration(maxTtl), max_block: measuredDuration(maxBlock) } };
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    return fn.metadata(LOCKABLE_METADATA) ? { settings: { lockable: true } } : undefined;
  }

  /** A call that will be refused anyway must not keep others from the lock, so its arguments are checked too. */
  private async bidOf(call: Call): Promise<Bid> {
    const { ctx, options } = call;
    const { maxTtl, maxBlock } = this.policy.settings;
    checkLimit(call, 'ttl', maxTtl);
    checkLimit(call, 'block', maxBlock);
    if (options.scope === 'global') await this.checkGlobal(call);
    await call.prepare();
    const address = await this.policy.addressOf(fullKeyOf(call), ctx);
    return {
      address,
      id: randomUUID(),
      owner: options.owner ?? randomUUID(),
      identity: ctx.identity,
      ttl: options.ttl,
    };
  }

  private async checkGlobal(call: Call): Promise<void> {
    if (!(await this.policy.allowsGlobal(call.ctx)))
      throw new ForrstError('FORBIDDEN', 'This caller may not take global locks', { pointer: call.pointer('scope') });
    const twin = this.runtime.functions.find(({ name }) => call.options.key.startsWith(`${name}:`));
    if (twin) {
      const message = `A global key must not start with "${twin.name}:", since that names a lock of the function`;
      throw new ForrstError('INVALID_ARGUMENTS', message, { pointer: call.pointer('key') });
    }
  }

  private async acquire(call: Call, bid: Bid): Promise<void> {
    const { key, scope, block } = call.options;
    const { signal } = call.ctx;
    const full_key = fullKeyOf(call);
    const startedAt = call.elapsed;
    call.setData({ key, acquired: false });
    let lock = await this.locks.acquire(bid);
    if (!lock && block) lock = await this.lines.acquire(bid, block, signal);
    if (lock) {
      const expires_at = timestamp(lock.expiresAt);
      return call.setData({ key, acquired: true, owner: lock.owner, scope, expires_at, full_key });
    }
    signal.throwIfAborted();
    const details = { key, scope, full_key };
    if (!block) throw new ForrstError('LOCK_ACQUISITION_FAILED', 'The lock is held by another call', { details });
    // A timer may fire a fraction of a millisecond early.
    const waited = measuredDuration(Math.max(block, call.elapsed - startedAt));
    throw new ForrstError('LOCK_TIMEOUT', 'The lock was not released in time', { details: { ...details, waited } });
  }
}

function fullKeyOf({ fn, options }: Call): string {
  return options.scope === 'global' ? `lock:${options.key}` : `lock:${fn.name}:${options.key}`;
}

function checkLimit(call: Call, option: 'ttl' | 'block', limit: number): void {
  if ((call.options[option] ?? 0) <= limit) return;
  throw new ForrstError('INVALID_ARGUMENTS', `${option} must not be above ${limit} milliseconds`, {
    pointer: call.pointer(option),
    details: { [`max_${option}`]: measuredDuration(limit) },
  });
}
