import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { ForrstBackend, ForrstConfig, RecordStore, type ExtensionCall, type Retention } from '../../../core/src';
import { ForrstError, type CancelMode } from '../../../protocol/src';
import { OwedWrites } from '../shared/owed-writes';
import { repeat } from '../shared/repeat';
import { milliseconds } from '../shared/schemas';

export interface CancellationSettings {
  /** Milliseconds for which a finished call's token is remembered. Default 5 minutes. */
  retention?: number;
  /** Milliseconds for which a token outlives a node that died. It is renewed while the call runs. Default 30,000. */
  lease?: number;
}

const settingsSchema = z.strictObject({
  retention: milliseconds.default(300_000),
  lease: milliseconds.max(2 ** 31 - 1).default(30_000),
});

/** The mode that was applied, or why there was none. */
export type Verdict = CancelMode | 'too-late' | 'unknown';

/** Says where a token's call runs, or, as a tombstone, how it ended. */
export type TokenRecord = { node: string; serial: number } | { verdict: CancelMode | 'too-late' };

const NO_WRITES = Promise.resolve();

interface Entry {
  token: string;
  call: ExtensionCall<unknown>;
  /** Undefined on a private backend, where no other node could ask. */
  claim: TokenRecord | undefined;
  /** The entry's writes, in order. Never rejects. */
  writes: Promise<unknown>;
  applied: CancelMode | undefined;
  ended: boolean;
}

/** The tokens of this node's calls. The node that runs a call alone decides whether a cancel came in time. */
@Injectable()
export class TokenRegistry {
  private readonly entries = new Map<string, Entry>();
  private readonly records: RecordStore<TokenRecord>;
  private readonly owed = new OwedWrites();
  private readonly lease: Retention;
  private readonly tombstone: Retention;
  private readonly node: string;
  private serial = 0;
  private stopRenewing: (() => Promise<void>) | undefined;

  constructor(
    private readonly backend: ForrstBackend,
    config: ForrstConfig,
  ) {
    const settings = config.extensionSettings('cancellation', settingsSchema);
    this.records = new RecordStore(backend, 'cancellation-tokens');
    this.lease = { ttl: settings.lease };
    this.tombstone = { ttl: settings.retention, evictable: true };
    this.node = config.instanceId;
  }

  start(): void {
    this.stopRenewing = repeat('Renewing cancellation tokens', this.lease.ttl / 3, () =>
      Promise.allSettled([...this.entries].map(([key, entry]) => this.write(entry, () => this.renew(key, entry)))),
    );
  }

  async stop(): Promise<void> {
    await this.stopRenewing?.();
    await Promise.all([...this.entries.values()].map(({ writes }) => writes));
    await this.owed.stop();
  }

  /** False if the token is in use. Without the backend, the call still runs and can be cancelled on this node. */
  register(key: string, token: string, call: ExtensionCall<unknown>): boolean | Promise<boolean> {
    const earlier = this.entries.get(key);
    if (earlier && !earlier.ended) return false;
    const entry: Entry = { token, call, claim: undefined, writes: NO_WRITES, applied: undefined, ended: false };
    this.entries.set(key, entry);
    call.onReply(() => this.bury(key, entry));
    return this.backend.isPrivate === true || this.announce(key, entry);
  }

  /** Undefined if the token is not this node's. */
  cancelHere(key: string, mode: CancelMode): Verdict | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    if (!entry.ended) {
      const reason = new ForrstError('CANCELLED', 'Request was cancelled by client', {
        details: { token: entry.token },
      });
      entry.applied = entry.call.stop(reason, 'cancel', mode) ?? entry.applied;
    }
    return verdictOf(entry);
  }

  lookUp(key: string): Promise<TokenRecord | undefined> {
    return this.records.get(key);
  }

  private async announce(key: string, entry: Entry): Promise<boolean> {
    entry.claim = { node: this.node, serial: ++this.serial };
    const claimed = this.claim(key, entry.claim).catch(() => {
      void this.writeSurely('Storing a cancellation token', entry, () => this.renew(key, entry));
      return true;
    });
    entry.writes = claimed;
    if (await claimed) return true;
    entry.ended = true;
    this.forget(key, entry);
    return false;
  }

  private async claim(key: string, claim: TokenRecord): Promise<boolean> {
    let expected: TokenRecord | undefined;
    for (;;) {
      const result = await this.records.swap(key, expected, claim, this.lease);
      if (result.swapped) return true;
      expected = result.current;
      // A claim in this node's own name is a leftover, since no running call here has the token.
      if (expected && 'node' in expected && expected.node !== this.node) return false;
    }
  }

  private async renew(key: string, entry: Entry): Promise<void> {
    if (entry.ended || !entry.claim) return;
    const { swapped } = await this.records.swap(key, entry.claim, entry.claim, this.lease);
    if (!swapped && this.entries.get(key) === entry) await this.claim(key, entry.claim);
  }

  private bury(key: string, entry: Entry): void {
    if (entry.ended) return;
    entry.ended = true;
    const tombstone = { verdict: verdictOf(entry) };
    const forget = (): void => this.forget(key, entry);
    if (!entry.claim) return void this.records.set(key, tombstone, this.tombstone).then(forget, forget);
    void this.writeSurely('Retiring a cancellation token', entry, () =>
      this.records.swap(key, entry.claim, tombstone, this.tombstone),
    ).then(forget);
  }

  private write(entry: Entry, step: () => Promise<unknown>): Promise<unknown> {
    const written = entry.writes.then(step);
    entry.writes = written.catch(() => undefined);
    return written;
  }

  /** Retries through an outage. Beyond one lease, a renewal or the lease's end makes up for the write. */
  private writeSurely(what: string, entry: Entry, step: () => Promise<unknown>): Promise<void> {
    return this.owed.attempt(what, this.lease.ttl, () => this.write(entry, step));
  }

  private forget(key: string, entry: Entry): void {
    if (this.entries.get(key) === entry) this.entries.delete(key);
  }
}

/** A client that hangs up and also sends a cancel request has had its way, whichever arrived first. */
function verdictOf({ call, applied }: Entry): CancelMode | 'too-late' {
  if (applied) return applied;
  if (call.stoppedBy !== 'disconnect') return 'too-late';
  return call.fn.interruptible ? 'killnowait' : 'skip';
}
