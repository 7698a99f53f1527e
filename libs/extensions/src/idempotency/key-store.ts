import { RecordStore, type ForrstBackend, type RecordChange } from '../../../core/src';
import { logger, messageOf } from '../../../support/src/log';
import { OwedWrites } from '../../../support/src/owed-writes';
import { repeat } from '../../../support/src/repeat';
import { isTooLarge } from '../mechanisms/storage/backend-failure';
import {
  LOST_OUTCOME,
  type Acceptance,
  type Claim,
  type KeyRecord,
  type OpenRecord,
  type StoredOutcome,
} from './key-record';

/** Only a safety net: a deferred call's record ends with its run, or when it is discarded. */
const LONGEST_DEFERRAL = 30 * 86_400_000;
const FREE: RecordChange<KeyRecord> = { value: undefined, ttl: 1 };

type Decision = (own: OpenRecord) => RecordChange<KeyRecord> | undefined;

/** Idempotency keys in the backend. Only the call whose token is in an open record can change it. */
export class KeyStore {
  private readonly records: RecordStore<KeyRecord>;
  private readonly writes = new OwedWrites();
  /** Apart, so that the calls which are refused in an outage cannot crowd out the outcomes of those that ran. */
  private readonly withdrawals = new OwedWrites();

  constructor(
    private readonly backend: ForrstBackend,
    private readonly lease: number,
  ) {
    this.records = new RecordStore(backend, 'idempotency-keys');
  }

  async stop(): Promise<void> {
    await Promise.all([this.writes.stop(), this.withdrawals.stop()]);
  }

  /** Takes a key that is free, or still holds `abandoned`. Otherwise gives the record that is in the way. */
  async take(claim: Claim, owner: string, abandoned?: KeyRecord): Promise<KeyRecord | undefined> {
    const retention = { ttl: this.lease, owner };
    const result = await this.records.swap(claim.id, abandoned, { ...claim, phase: 'running' }, retention);
    if (result.swapped || result.current?.token === claim.token) return undefined;
    return result.current ?? this.take(claim, owner);
  }

  /** `take`, for a background run. Its own earlier run may have finished, and is then in the way too. */
  async resume(claim: Claim): Promise<KeyRecord | undefined> {
    const busyUntil = (await this.backend.now()) + this.lease;
    const { changed, value } = await this.change(claim, (own) => deferred({ ...own, busyUntil }));
    return changed ? undefined : value;
  }

  /** Renews the lease until the returned function is called. A lapsed key is taken back if it is still free. */
  keepAlive(claim: Claim, isBackground: boolean): () => Promise<void> {
    return repeat('Renewing an idempotency claim', this.lease / 3, () =>
      isBackground
        ? this.resume(claim)
        : this.change(claim, (own) => (own.phase === 'running' ? { value: own, ttl: this.lease } : undefined)),
    );
  }

  async isBusy({ busyUntil }: OpenRecord): Promise<boolean> {
    return busyUntil !== undefined && busyUntil > (await this.backend.now());
  }

  /** The call goes on in the background, where it may already have started, or even ended. */
  handOver(claim: Claim, acceptance: Acceptance): Promise<void> {
    return this.writes.attempt('Handing over an idempotency claim', LONGEST_DEFERRAL, () =>
      this.changeIfOpen(claim, (own) => deferred({ ...own, acceptance })),
    );
  }

  /** The background run has stopped, but may start again. Only the acceptance can tell a duplicate whether it will. */
  pause(claim: Claim): Promise<void> {
    return this.writes.attempt('Pausing an idempotency claim', this.lease, () =>
      this.changeIfOpen(claim, (own) => (own.acceptance ? deferred({ ...own, busyUntil: undefined }) : FREE)),
    );
  }

  /** Resolves with the time at which the outcome expires; undefined if it has not been stored yet. */
  async finish(claim: Claim, outcome: StoredOutcome, ttl: number): Promise<number | undefined> {
    let expiresAt: number | undefined;
    let refusals = 0;
    await this.writes.attempt('Storing the outcome of an idempotent call', ttl, async () => {
      const cachedAt = await this.backend.now();
      const value = { ...claim, phase: 'finished' as const, outcome, cachedAt, expiresAt: cachedAt + ttl };
      const { value: stored } = await this.change(claim, () => ({ value, ttl })).catch(async (fault: unknown) => {
        // If the backend takes the record without the outcome, yet keeps refusing it with it, that is too large.
        await this.change(claim, (own) => (own.phase === 'running' ? { value: own, ttl: this.lease } : deferred(own)));
        if (outcome !== LOST_OUTCOME && (isTooLarge(fault) || ++refusals === 3)) {
          logger.error(`The outcome of request ${JSON.stringify(claim.requestId)} is lost: ${messageOf(fault)}`);
          outcome = LOST_OUTCOME;
        }
        throw fault;
      });
      if (stored?.token === claim.token) expiresAt = value.expiresAt;
      else logger.warn(`Request ${JSON.stringify(claim.requestId)} outlived its idempotency lease and lost its key`);
    });
    return expiresAt;
  }

  release(claim: Claim): Promise<void> {
    return this.writes.attempt('Freeing an idempotency key', LONGEST_DEFERRAL, () =>
      this.changeIfOpen(claim, () => FREE),
    );
  }

  /** `release`, unless a background run has the claim: an acceptance that seemed to fail may have landed. */
  withdraw(claim: Claim): Promise<void> {
    return this.withdrawals.attempt('Freeing an idempotency key', this.lease, () =>
      this.changeIfOpen(claim, ({ phase }) => (phase === 'running' ? FREE : undefined)),
    );
  }

  /** `decide` sees the claim's own open record, or a new one if the key is free. */
  private change(claim: Claim, decide: Decision): Promise<{ changed: boolean; value: KeyRecord | undefined }> {
    return this.records.update(claim.id, (current = { ...claim, phase: 'running' }) =>
      isOpenFor(claim, current) ? decide(current) : undefined,
    );
  }

  private changeIfOpen(claim: Claim, decide: Decision): Promise<unknown> {
    return this.records.update(claim.id, (current) => (isOpenFor(claim, current) ? decide(current) : undefined));
  }
}

function deferred(record: OpenRecord): RecordChange<KeyRecord> {
  return { value: { ...record, phase: 'deferred' }, ttl: LONGEST_DEFERRAL };
}

function isOpenFor({ token }: Claim, record: KeyRecord | undefined): record is OpenRecord {
  return record?.token === token && record.phase !== 'finished';
}
