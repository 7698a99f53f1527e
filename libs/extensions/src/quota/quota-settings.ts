import { z } from 'zod';
import type { ForrstContext } from '../../../core/src';
import { callback } from '../mechanisms/settings/schemas';

export const QUOTA_TYPES = ['requests', 'compute', 'storage', 'bandwidth', 'custom'] as const;
const PERIODS = ['minute', 'hour', 'day', 'month', 'billing_cycle'] as const;

export type QuotaType = (typeof QUOTA_TYPES)[number];
export type QuotaPeriod = (typeof PERIODS)[number];

export interface QuotaDefinition {
  /** Usage is kept under it, so keep it stable. */
  name: string;
  /** Default `requests`, which every call draws on. Only functions with `@Quota` draw on the other types. */
  type?: QuotaType;
  /** `Infinity` means that there is no such quota. */
  limit: number;
  /** By the UTC calendar, except `billing_cycle`. */
  period: QuotaPeriod;
  /** The end of the current `billing_cycle`. A new value starts a new count. */
  resetsAt?: Date;
  /** Default: `requests` for that type, else `units`. */
  unit?: string;
}

type QuotaProvider = (ctx: ForrstContext) => readonly QuotaDefinition[] | Promise<readonly QuotaDefinition[]>;

export interface QuotaSettings {
  /** Each caller's allowances. A function is asked on each call, and can answer by the caller's plan. */
  quotas?: readonly QuotaDefinition[] | QuotaProvider;
  /** Whose usage a call adds to, such as its tenant. If it returns nothing: the identity, else the peer address. */
  key?(ctx: ForrstContext): string | undefined | Promise<string | undefined>;
  /** What happens to a call that has a cost while the backend fails. Default `allow`. */
  onBackendFailure?: 'allow' | 'refuse';
}

export function hasDistinctNames(entries: readonly { name: string }[]): boolean {
  return new Set(entries.map(({ name }) => name)).size === entries.length;
}

const definitionSchema = z
  .strictObject({
    name: z.string().min(1),
    type: z.enum(QUOTA_TYPES).default('requests'),
    limit: z.custom<number>((limit) => typeof limit === 'number' && limit >= 0, 'expected a number, zero or more'),
    period: z.enum(PERIODS),
    resetsAt: z
      .date()
      .transform((date) => date.getTime())
      .optional(),
    unit: z.string().min(1).optional(),
  })
  .refine(({ period, resetsAt }) => (period === 'billing_cycle') === (resetsAt !== undefined), {
    path: ['resetsAt'],
    message: 'the period "billing_cycle" needs it, and no other takes it',
  });

export const definitionsSchema = z.array(definitionSchema).refine(hasDistinctNames, 'two quotas have the same name');

/** Plain JSON, so that a deferred call can carry it. */
export type Allowance = z.output<typeof definitionSchema>;

export const settingsSchema = z.strictObject({
  // A list is checked on its own, since a union would hide which of its members is wrong.
  quotas: z.union([z.array(z.unknown()), callback<QuotaProvider>()], 'expected an array or a function').default([]),
  key: callback<NonNullable<QuotaSettings['key']>>().optional(),
  onBackendFailure: z.enum(['allow', 'refuse']).default('allow'),
});
