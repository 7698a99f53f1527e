import { ForrstError, type JsonObject } from '../../../protocol/src';
import type { Claim } from '../mechanisms/allowances/allowances';
import { ownedKey } from '../mechanisms/storage/owned-key';
import type { Allowance } from './quota-settings';

const LENGTHS = { minute: 60_000, hour: 3_600_000, day: 86_400_000 };
/** A counter outlives its period by this much, for nodes whose clocks are behind. */
const CLOCK_GRACE = LENGTHS.minute;
/** A billing cycle lasts until the application names the next one, which it may do late. */
const BILLING_GRACE = 31 * LENGTHS.day;

/** One caller's use of one quota in one period. `amount` is what the call in hand costs. */
export interface Account extends Claim {
  quota: Allowance;
  endsAt: number;
}

export function accountOf(quota: Allowance, caller: string, amount: number, now: number): Account {
  const { type, name, period, limit } = quota;
  const endsAt = endOfPeriod(quota, now);
  const ttl = Math.max(0, endsAt - now) + (period === 'billing_cycle' ? BILLING_GRACE : CLOCK_GRACE);
  return { quota, caller, endsAt, key: ownedKey(caller, type, name, period, String(endsAt)), amount, limit, ttl };
}

export function figuresOf({ quota, endsAt }: Account, used: number, now: number): JsonObject {
  const { type, name, limit, period, unit = type === 'requests' ? 'requests' : 'units' } = quota;
  return {
    type,
    name,
    limit,
    used: rounded(used),
    remaining: rounded(Math.max(0, limit - used)),
    period,
    ...(endsAt > now && { resets_at: new Date(endsAt).toISOString() }),
    unit,
  };
}

export function quotaExceeded(account: Account, used: number, now: number): ForrstError {
  const message = `The quota "${account.quota.name}" has too little left for this call`;
  return new ForrstError('QUOTA_EXCEEDED', message, { details: figuresOf(account, used, now) });
}

function endOfPeriod({ period, resetsAt }: Allowance, now: number): number {
  if (period === 'billing_cycle') return resetsAt as number;
  if (period !== 'month') return (Math.floor(now / LENGTHS[period]) + 1) * LENGTHS[period];
  const today = new Date(now);
  return Date.UTC(today.getUTCFullYear(), today.getUTCMonth() + 1);
}

/** Hides the error that sums of fractions pick up. */
function rounded(value: number): number {
  return Number(value.toFixed(9));
}
