import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { ForrstConfig, type ForrstContext } from '../../../core/src';
import { callback, milliseconds } from '../mechanisms/settings/schemas';
import { ownedKey } from '../mechanisms/storage/owned-key';

const DAY = 86_400_000;

export interface AtomicLockSettings {
  /** The longest `ttl` that a caller may ask for, in milliseconds. Default 24 hours. */
  maxTtl?: number;
  /** The longest `block`, in milliseconds. Default 5 minutes. */
  maxBlock?: number;
  /** Calls that may wait for locks on this node. Default 1,000. */
  maxWaiting?: number;
  /** Callers of different tenants never meet each other's locks. Default: one tenant. */
  tenant?: (ctx: ForrstContext) => string | Promise<string>;
  /** Who may take a lock that all functions share. Default: nobody. */
  allowGlobal?: boolean | ((ctx: ForrstContext) => boolean | Promise<boolean>);
  /** Who may force a release, and see any lock's owner token. Default: nobody. */
  isAdmin?: (ctx: ForrstContext) => boolean | Promise<boolean>;
}

const policy = callback<(ctx: ForrstContext) => unknown>();

const settingsSchema = z.strictObject({
  maxTtl: milliseconds.max(3650 * DAY).default(DAY),
  maxBlock: milliseconds.default(300_000),
  maxWaiting: z.int().min(0).default(1000),
  tenant: policy.optional(),
  allowGlobal: z.union([z.boolean(), policy], 'expected true, false or a function').default(false),
  isAdmin: policy.optional(),
});

/** The limits on locks, and who may do what with them. */
@Injectable()
export class LockPolicy {
  readonly settings: z.output<typeof settingsSchema>;

  constructor(config: ForrstConfig) {
    this.settings = config.extensionSettings('atomicLock', settingsSchema);
  }

  /** Where this caller's lock of that full key is stored. */
  async addressOf(fullKey: string, ctx: ForrstContext): Promise<string> {
    const tenant = this.settings.tenant ? await this.settings.tenant(ctx) : '';
    // Any stand-in would let this caller run beside the lock's real holder.
    if (typeof tenant !== 'string') throw new TypeError('extensions.atomicLock.tenant must return a string');
    return ownedKey(tenant, fullKey);
  }

  async allowsGlobal(ctx: ForrstContext): Promise<boolean> {
    const { allowGlobal } = this.settings;
    return typeof allowGlobal === 'boolean' ? allowGlobal : (await allowGlobal(ctx)) === true;
  }

  async isAdmin(ctx: ForrstContext): Promise<boolean> {
    return (await this.settings.isAdmin?.(ctx)) === true;
  }
}
