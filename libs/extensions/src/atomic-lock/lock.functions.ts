import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { Args, BuiltIn, Ctx, ForrstContext, ForrstFunction } from '../../../core/src';
import { ForrstError, type JsonObject } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import { shortText } from '../mechanisms/settings/schemas';
import { refuseAsUnavailable } from '../mechanisms/storage/backend-failure';
import { LockPolicy } from './lock-policy';
import { LockStore, type HeldLock } from './lock-store';

const PREFIX = 'urn:cline:forrst:ext:atomic-lock:fn:';
const FULL_KEY = 'key must be the full key of a lock, such as "lock:seats.hold:row-7"';

/** Given the short key that took a lock, `status` would otherwise say that the lock is free. */
const fullKey = z
  .string(FULL_KEY)
  .max(1024, FULL_KEY)
  .regex(/^(forrst_)?lock:./s, FULL_KEY);
const keyArguments = z.object({ key: fullKey });
const releaseArguments = keyArguments.extend({ owner: shortText('owner') });

@BuiltIn({ essential: true })
@Injectable()
export class LockFunctions {
  constructor(
    private readonly locks: LockStore,
    private readonly policy: LockPolicy,
  ) {}

  @ForrstFunction(`${PREFIX}status`, { description: 'Tells whether a lock is held.', sideEffects: [] })
  async status(
    @Args(keyArguments) { key }: z.output<typeof keyArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    const address = await this.addressOf(key, ctx);
    const { lock, now } = await this.locks.inspect(address).catch(refuseAsUnavailable('Reading the lock'));
    if (!lock) return { key, locked: false };
    // The token releases the lock, and one anonymous caller cannot be told from another.
    const isHolder = ctx.identity !== undefined && ctx.identity === lock.identity;
    return {
      key,
      locked: true,
      owner: isHolder || (await this.policy.isAdmin(ctx)) ? lock.owner : undefined,
      acquired_at: timestamp(lock.acquiredAt),
      expires_at: timestamp(lock.expiresAt),
      ttl_remaining: Math.max(0, Math.ceil((lock.expiresAt - now) / 1000)),
    };
  }

  @ForrstFunction(`${PREFIX}release`, { description: 'Releases a lock, given its owner token.' })
  async release(
    @Args(releaseArguments) { key, owner }: z.output<typeof releaseArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    await this.remove(key, ctx, (lock) => lock.owner === owner);
    return { released: true, key };
  }

  @ForrstFunction(`${PREFIX}force-release`, { description: 'Releases any lock. For administrators.' })
  async forceRelease(
    @Args(keyArguments) { key }: z.output<typeof keyArguments>,
    @Ctx() ctx: ForrstContext,
  ): Promise<JsonObject> {
    if (!(await this.policy.isAdmin(ctx)))
      throw new ForrstError('FORBIDDEN', 'Only an administrator may force the release of a lock');
    await this.remove(key, ctx, () => true);
    return { released: true, key, forced: true };
  }

  private async remove(key: string, ctx: ForrstContext, mayRemove: (lock: HeldLock) => boolean): Promise<void> {
    const address = await this.addressOf(key, ctx);
    const verdict = await this.locks.removeIf(address, mayRemove).catch(refuseAsUnavailable('Releasing the lock'));
    const details = { key };
    if (verdict === 'absent')
      throw new ForrstError('LOCK_NOT_FOUND', 'No lock is held under this full key', { details });
    if (verdict === 'refused')
      throw new ForrstError('LOCK_OWNERSHIP_MISMATCH', 'The lock has another owner', { details });
  }

  /** The specification writes full keys with either prefix. */
  private addressOf(key: string, ctx: ForrstContext): Promise<string> {
    return this.policy.addressOf(key.replace(/^forrst_lock:/, 'lock:'), ctx);
  }
}
