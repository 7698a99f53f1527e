import type { ForrstBackend } from '../../../core/src';
import { Allowances, type Standing } from '../mechanisms/allowances/allowances';
import { accountOf, type Account } from './account';

/** Half a billionth: ten costs of 0.1 must fit a limit of 1, and three a limit of 0.3. */
const ROUNDING_ROOM = 5e-10;
/** How long it is remembered that a deferred call's reservation has been dealt with. */
const REDEEMED_TTL = 86_400_000;

/** What was set aside for a call when it was admitted. A deferred call carries it. */
export interface Reservation {
  id: string;
  accounts: Account[];
}

/** Usage in the backend. A cost is set aside before the work, so calls at once cannot overdraw, and corrected after. */
export class Ledger {
  private readonly allowances: Allowances;

  constructor(backend: ForrstBackend, onBackendFailure: 'allow' | 'refuse') {
    this.allowances = new Allowances(backend, 'quota', onBackendFailure);
  }

  /** Takes every cost or none. Undefined if the backend failed and the call may go on uncounted. */
  reserve(accounts: readonly Account[]): Promise<Standing<Account>[] | undefined> {
    const costly = accounts.filter(({ amount }) => amount > 0);
    return this.allowances.take(costly.map((account) => ({ ...account, limit: account.limit + ROUNDING_ROOM })));
  }

  /** Turns the `held` amount into the `due` one. Resolves with the usage, in the period that is current now. */
  async correct(account: Account, held: number, due: number, now: number): Promise<[Account, number]> {
    const current = accountOf(account.quota, account.caller, 0, now);
    // A refund belongs to the period that was charged. An excess must not vanish into one that is over.
    if (due < held && current.key !== account.key) {
      await this.add(account, due - held);
      return [current, await this.add(current, 0)];
    }
    return [current, await this.add(current, due - held)];
  }

  /** True once only: a deferred call may run again, or be discarded after a run. */
  async redeem({ id, accounts }: Reservation): Promise<boolean> {
    const owner = accounts[0]?.caller;
    return (await this.allowances.counters.add(id, 1, { ttl: REDEEMED_TTL, limit: 1, owner })).accepted;
  }

  warn(error: unknown): undefined {
    this.allowances.warn(error);
  }

  private async add({ key, ttl, caller: owner }: Account, amount: number): Promise<number> {
    return (await this.allowances.counters.add(key, amount, { ttl, owner })).value;
  }
}
