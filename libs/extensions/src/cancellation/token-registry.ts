import { Injectable } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { ForrstBackend, ForrstConfig, RecordStore, type ExtensionCall, type Retention } from '../../../core/src';
import type { CancelMode } from '../../../protocol/src';
import { OwedWrites } from '../../../support/src/owed-writes';
import { repeat } from '../../../support/src/repeat';
import { cancellationSettings } from './cancellation-settings';
import { HeldToken, type Verdict } from './held-token';

/** Says where a token's call runs, or, as a tombstone, how it ended. */
export type TokenRecord = { node: string; serial: number } | { verdict: CancelMode | 'too-late' };

interface Entry {
  held: HeldToken;
  claim: TokenRecord;
  /** The entry's writes, in order. Never rejects. */
  writes: Promise<unknown>;
  ended: boolean;
  /** Set while a single-use token has no record: the round in which its call began. */
  heldSince?: number | undefined;
}

/** Milliseconds of a round. A single-use token gets its record once its call has lasted a whole one. */
const ROUND = 15;
const NO_WRITES = Promise.resolve();

/** The tokens of this node's calls, each with a record that leads other nodes here. */
@Injectable()
export class TokenRegistry {
  private readonly entries = new Map<string, Entry>();
  private readonly records: RecordStore<TokenRecord>;
  private readonly owed = new OwedWrites();
  private readonly lease: Retention;
  private readonly tombstone: Retention;
  private readonly node: string;
  private readonly outsideCalls = new AsyncResource('ForrstTokens');
  private serial = 0;
  private round = 0;
  private roundTimer: NodeJS.Timeout | undefined;
  private stopRenewing: (() => Promise<void>) | undefined;

  constructor(backend: ForrstBackend, config: ForrstConfig) {
    const settings = config.extensionSettings('cancellation', cancellationSettings);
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
    clearTimeout(this.roundTimer);
    await this.stopRenewing?.();
    await Promise.all([...this.entries.values()].map(({ writes }) => writes));
    await this.owed.stop();
  }

  /** False if the token is in use. Without the backend, the call still runs and can be cancelled on this node. */
  async register(key: string, token: string, call: ExtensionCall<unknown>): Promise<boolean> {
    const earlier = this.entries.get(key);
    if (earlier && !earlier.ended) return false;
    const claim = { node: this.node, serial: ++this.serial };
    const claimed = this.claim(key, claim).catch(() => {
      void this.writeSurely('Storing a cancellation token', entry, () => this.renew(key, entry));
      return true;
    });
    const entry: Entry = { held: new HeldToken(token, call), claim, writes: claimed, ended: false };
    this.entries.set(key, entry);
    call.onReply(() => this.bury(key, entry));
    if (await claimed) return true;
    entry.ended = true;
    this.forget(key, entry);
    return false;
  }

  /** `register` for a single-use token. It waits for no write, and a short call makes none. */
  hold(key: string, token: string, call: ExtensionCall<unknown>): boolean {
    if (this.entries.get(key)?.ended === false) return false;
    const claim = { node: this.node, serial: ++this.serial };
    const entry = { held: new HeldToken(token, call), claim, writes: NO_WRITES, ended: false, heldSince: this.round };
    this.entries.set(key, entry);
    call.onReply(() => this.bury(key, entry));
    this.roundTimer ??= this.scheduleRound();
    return true;
  }

  /** Undefined if the token is not this node's. */
  cancelHere(key: string, mode: CancelMode): Verdict | undefined {
    const entry = this.entries.get(key);
    return entry?.ended ? entry.held.verdict : entry?.held.cancel(mode);
  }

  lookUp(key: string): Promise<TokenRecord | undefined> {
    return this.records.get(key);
  }

  private scheduleRound(): NodeJS.Timeout {
    return this.outsideCalls.runInAsyncScope(() => setTimeout(() => this.endRound(), ROUND).unref());
  }

  private endRound(): void {
    let isAnyHeld = false;
    for (const [key, entry] of this.entries) {
      if (entry.heldSince === this.round) isAnyHeld = true;
      else if (entry.heldSince !== undefined) {
        entry.heldSince = undefined;
        void this.writeSurely(
          'Storing a cancellation token',
          entry,
          async () => entry.ended || this.claim(key, entry.claim),
        );
      }
    }
    this.round++;
    this.roundTimer = isAnyHeld ? this.scheduleRound() : undefined;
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
    if (entry.ended || entry.heldSince !== undefined) return;
    const { swapped } = await this.records.swap(key, entry.claim, entry.claim, this.lease);
    if (!swapped && this.entries.get(key) === entry) await this.claim(key, entry.claim);
  }

  private bury(key: string, entry: Entry): void {
    if (entry.ended) return;
    entry.ended = true;
    const { verdict } = entry.held;
    const hasRecord = entry.heldSince === undefined;
    entry.heldSince = undefined;
    // Only a caller who has stopped its call goes on asking about it.
    if (!hasRecord && verdict === 'too-late') return this.forget(key, entry);
    void this.writeSurely('Retiring a cancellation token', entry, () =>
      this.records.swap(key, hasRecord ? entry.claim : undefined, { verdict: entry.held.verdict }, this.tombstone),
    ).then(() => this.forget(key, entry));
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
