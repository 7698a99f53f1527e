import type { CounterState, CounterTable, ForrstBackend } from '../../../../core/src';
import { ForrstError } from '../../../../protocol/src';
import { messageOf, spacedWarnings } from '../../../../support/src/log';

/** Shortest time, in milliseconds, between two warnings that counting fails. */
const WARNING_INTERVAL = 10_000;

/** What a call wants from one counter. */
export interface Claim {
  key: string;
  /** Who is counted. */
  caller: string;
  amount: number;
  limit: number;
  ttl: number;
}

/** A claim, and its counter after the call was admitted or refused. */
export type Standing<T extends Claim> = T & { used: number; expiresIn: number; exceeded: boolean };

/** Counters that admit a call only if every one of them has room for it. */
export class Allowances {
  readonly counters: CounterTable;
  private readonly warnSparingly = spacedWarnings(WARNING_INTERVAL);

  constructor(
    backend: ForrstBackend,
    private readonly name: string,
    private readonly onBackendFailure: 'allow' | 'refuse',
  ) {
    this.counters = backend.counters(name);
  }

  /** Takes every claim or none. Undefined if the backend failed and calls may go on uncounted. */
  async take<T extends Claim>(claims: readonly T[]): Promise<Standing<T>[] | undefined> {
    try {
      return await this.takeInTurn(claims);
    } catch (cause) {
      this.warn(cause);
      if (this.onBackendFailure === 'allow') return undefined;
      throw new ForrstError('UNAVAILABLE', `The ${this.name} of this call cannot be checked now`, { cause });
    }
  }

  warn(error: unknown): void {
    this.warnSparingly(`Counting for the ${this.name} extension failed: ${messageOf(error)}`);
  }

  /** In turn, so that a caller who is over an earlier limit never takes up room under a later, shared one. */
  private async takeInTurn<T extends Claim>(claims: readonly T[]): Promise<Standing<T>[]> {
    const startedAt = performance.now();
    const standings: Standing<T>[] = [];
    const taken: Standing<T>[] = [];
    let isRefused = false;
    try {
      for (const claim of claims) {
        const { key, amount, limit, ttl, caller: owner } = claim;
        const state: CounterState = await this.counters.add(key, isRefused ? 0 : amount, { ttl, limit, owner });
        const isTaken: boolean = !isRefused && amount > 0 && state.accepted;
        const exceeded: boolean = !isTaken && (!state.accepted || state.value >= limit || state.value + amount > limit);
        const standing = { ...claim, used: state.value, expiresIn: state.expiresIn, exceeded };
        standings.push(standing);
        if (isTaken) taken.push(standing);
        isRefused ||= exceeded;
      }
    } catch (error) {
      // Not awaited: the caller should not wait for a failing backend a second time.
      if (this.onBackendFailure === 'refuse') void this.giveBack(taken, startedAt);
      throw error;
    }
    if (isRefused) await this.giveBack(taken, startedAt);
    return standings;
  }

  private async giveBack(taken: readonly Standing<Claim>[], startedAt: number): Promise<void> {
    // Once a counter has expired, its key belongs to the next window.
    const live = taken.filter(({ expiresIn }) => performance.now() - startedAt < expiresIn);
    await Promise.all(
      live.map(async (standing) => {
        standing.used = (await this.counters.add(standing.key, -standing.amount, { ttl: standing.ttl })).value;
      }),
    ).catch((error: unknown) => this.warn(error));
  }
}
