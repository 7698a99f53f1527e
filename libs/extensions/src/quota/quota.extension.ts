import type { CallHandler } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { tap, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstExtension,
  ForrstRuntime,
  ForrstSetupError,
  parseSettings,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { waitDuration, type JsonObject } from '../../../protocol/src';
import type { Standing } from '../mechanisms/allowances/allowances';
import { callerKey } from '../mechanisms/allowances/caller-key';
import { Rehearsal } from '../mechanisms/facts/call-facts';
import { warnIfOff } from '../mechanisms/settings/warn-if-off';
import { BackendClock } from '../mechanisms/storage/backend-clock';
import { specificationOf } from '../mechanisms/settings/specification';
import { accountOf, figuresOf, quotaExceeded, type Account } from './account';
import { ForrstQuota, QuotaMeter } from './forrst-quota';
import { Ledger, type Reservation } from './ledger';
import { definitionsSchema, hasDistinctNames, QUOTA_TYPES, settingsSchema, type Allowance } from './quota-settings';
import { QUOTA_METADATA } from './quota.decorator';

const TYPE_LIST = QUOTA_TYPES.join(', ');

const decoratorSchema = z
  .array(z.strictObject({ name: z.string().min(1), cost: z.number().min(0).default(1) }))
  .refine(hasDistinctNames, 'it names one quota twice');
const optionsSchema = z.object({
  include: z.array(z.enum(QUOTA_TYPES, `Each type must be one of ${TYPE_LIST}`), 'include must be an array').nullish(),
});

type Call = ExtensionCall<z.output<typeof optionsSchema> | undefined>;

@ForrstExtension({
  urn: 'urn:forrst:ext:quota',
  documentation: specificationOf('quota'),
  options: optionsSchema,
  stage: 'quota',
  background: true,
})
export class QuotaExtension implements ForrstInterceptor<Call['options']> {
  private readonly settings: z.output<typeof settingsSchema>;
  /** Empty if a function gives the quotas. */
  private readonly fixed: readonly Allowance[];
  private readonly ledger: Ledger;
  private readonly clock: BackendClock;
  private readonly costs = new Map<FunctionDefinition, ReadonlyMap<string, number>>();

  constructor(
    config: ForrstConfig,
    backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
  ) {
    this.settings = config.extensionSettings('quota', settingsSchema);
    const { quotas, onBackendFailure } = this.settings;
    const listed = Array.isArray(quotas) ? quotas : [];
    this.fixed = parseSettings(definitionsSchema, listed, 'ForrstModule', ['extensions', 'quota', 'quotas']);
    if (this.fixed.some(({ period }) => period === 'billing_cycle')) {
      throw new ForrstSetupError(
        'ForrstModule: option "extensions.quota.quotas": a billing cycle in a fixed list would never reset. Give a function that returns the list',
      );
    }
    this.ledger = new Ledger(backend, onBackendFailure);
    this.clock = new BackendClock(backend);
  }

  async start(): Promise<void> {
    if (this.fixed.length > 0 || typeof this.settings.quotas === 'function') await this.clock.start();
  }

  stop(): Promise<void> {
    return this.clock.stop();
  }

  checkSetup(): void {
    warnIfOff(this, this.runtime, { setting: 'quota', decorator: '@Quota', metadata: QUOTA_METADATA });
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    if (fn.builtIn) return 'when-declared';
    const own = parseSettings(decoratorSchema, fn.metadata(QUOTA_METADATA) ?? [], `@Quota on ${fn.label}`);
    if (own.length > 0) this.costs.set(fn, new Map(own.map(({ name, cost }) => [name, cost])));
    if (typeof this.settings.quotas === 'function') return 'always';
    const unknown = own.find(({ name }) => !this.fixed.some((quota) => quota.name === name));
    if (unknown) {
      throw new ForrstSetupError(
        `@Quota on ${fn.label}: there is no quota "${unknown.name}". Add it to the option "extensions.quota.quotas"`,
      );
    }
    return own.length > 0 || this.fixed.some(({ type }) => type === 'requests') ? 'always' : 'when-declared';
  }

  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const costs = this.costs.get(call.fn);
    const meter = costs && new QuotaMeter(costs);
    if (meter) call.provide(ForrstQuota, meter);
    const dueForWork = ({ quota, amount }: Account): number => meter?.reported.get(quota.name) ?? amount;
    if (call.background) {
      const reservation = call.background.carried as Reservation | undefined;
      if (reservation) call.onSettled(() => this.settleDeferred(reservation, call.started ? dueForWork : () => 0));
      return next.handle();
    }

    const isFree = call.fn.builtIn !== undefined || call.ctx.get(Rehearsal) !== undefined;
    const accounts = await this.accountsOf(call, isFree);
    const standings = await this.ledger.reserve(accounts);
    if (!standings) return next.handle();
    const isKeyed = call.optionsOf('urn:forrst:ext:idempotency') !== undefined;
    const exceeded = standings.filter((standing) => standing.exceeded).sort((a, b) => b.endsAt - a.endsAt)[0];
    if (exceeded) {
      call.onSettled(() => this.settle(call, accounts, standings, ({ amount }) => amount));
      const error = quotaExceeded(exceeded, exceeded.used, this.clock.now());
      const wait = exceeded.endsAt - this.clock.now();
      call.onReply((outcome) => {
        if (outcome.error?.code === error.code && wait > 0) call.setHeader('Retry-After', waitDuration(wait).value);
      });
      if (!isKeyed) throw error;
      // The call that took the last unit may have lost its reply, and its retry costs nothing.
      call.refuseAfter('idempotency', error);
      return next.handle();
    }

    const drawn = accounts.filter(({ quota, amount }) => amount > 0 || costs?.has(quota.name));
    if (drawn.length > 0) call.carry({ id: randomUUID(), accounts: drawn } satisfies Reservation);
    let isAnswered = false;
    const dueOf = (account: Account): number => {
      if (isFree) return 0;
      if (call.started) return dueForWork(account);
      if (!isAnswered) return 0;
      if (call.deferredBy) return account.amount;
      // What is left is a stored answer. A cache hit is a request; the repeat of an idempotent call is not.
      return account.quota.type === 'requests' && !isKeyed ? account.amount : 0;
    };
    call.onSettled(() => this.settle(call, accounts, standings, dueOf));
    return next.handle().pipe(tap(() => (isAnswered = true)));
  }

  discard(carried: unknown): Promise<void> {
    return this.settleDeferred(carried as Reservation, () => 0);
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const costs = this.costs.get(fn);
    return costs && { settings: { costs: [...costs].map(([name, cost]) => ({ name, cost })) } };
  }

  private async accountsOf(call: Call, isFree: boolean): Promise<Account[]> {
    const { quotas, key } = this.settings;
    const { ctx, fn } = call;
    const all = Array.isArray(quotas)
      ? this.fixed
      : parseSettings(definitionsSchema, await quotas(ctx), 'The result of extensions.quota.quotas');
    const limited = all.filter(({ limit }) => limit < Infinity);
    if (limited.length === 0) return [];
    const chosen = await key?.(ctx);
    // For a user without an identity, `call.owner` throws the error that names the fix.
    const isUnidentified = ctx.identity === undefined && Boolean(ctx.request.user);
    const caller = chosen ? `key:${chosen}` : isUnidentified ? call.owner : callerKey(ctx);
    const costOf = ({ name, type }: Allowance): number => this.costs.get(fn)?.get(name) ?? Number(type === 'requests');
    return limited.map((quota) => accountOf(quota, caller, isFree ? 0 : costOf(quota), this.clock.now()));
  }

  /** Corrects what was set aside, and reports. The backend is asked only where there is a difference or a question. */
  private async settle(
    call: Call,
    accounts: readonly Account[],
    standings: readonly Standing<Account>[],
    dueOf: (account: Account) => number,
  ): Promise<void> {
    const settleOne = async (account: Account): Promise<JsonObject[]> => {
      const isWanted = call.declared && (call.options?.include?.includes(account.quota.type) ?? true);
      const standing = standings.find(({ key }) => key === account.key);
      const due = dueOf(account);
      if (due === account.amount && !isWanted) return [];
      const isKnown = due === account.amount && standing && account.endsAt > this.clock.now();
      const usage = isKnown
        ? ([account, standing.used] as const)
        : await this.ledger.correct(account, account.amount, due, this.clock.now());
      return isWanted ? [figuresOf(...usage, this.clock.now())] : [];
    };
    const figures = await Promise.all(accounts.map(settleOne)).catch((error: unknown) => this.ledger.warn(error));
    if (figures && call.declared) call.setData({ quotas: figures.flat() });
  }

  private async settleDeferred(reservation: Reservation, dueOf: (account: Account) => number): Promise<void> {
    try {
      const isHeld = await this.ledger.redeem(reservation);
      await Promise.all(
        reservation.accounts.map((account) =>
          this.ledger.correct(account, isHeld ? account.amount : 0, dueOf(account), this.clock.now()),
        ),
      );
    } catch (error) {
      this.ledger.warn(error);
    }
  }
}
