import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstBackend,
  ForrstConfig,
  ForrstExtension,
  ForrstRuntime,
  parseSettings,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { Allowances, type Claim } from '../mechanisms/allowances/allowances';
import { callerKey } from '../mechanisms/allowances/caller-key';
import { warnIfOff } from '../mechanisms/settings/warn-if-off';
import { ownedKey } from '../mechanisms/storage/owned-key';
import { specificationOf } from '../mechanisms/settings/specification';
import { dataOf, headersOf, isPerFunction, policyOf, rateLimited, tightest, type Rule } from './rate-limit-report';
import { limitsSchema, settingsSchema } from './rate-limit-settings';
import { RATE_LIMIT_METADATA, SCOPES } from './rate-limit.decorator';

const decoratorSchema = limitsSchema('function');
const optionsSchema = z.object({ scope: z.enum(SCOPES, `scope must be one of ${SCOPES.join(', ')}`).nullish() });

type Call = ExtensionCall<z.output<typeof optionsSchema> | undefined>;

@ForrstExtension({
  urn: 'urn:forrst:ext:rate-limit',
  documentation: specificationOf('rate-limit'),
  options: optionsSchema,
  stage: 'rate-limit',
})
export class RateLimitExtension implements ForrstInterceptor<Call['options']> {
  private readonly settings: z.output<typeof settingsSchema>;
  private readonly allowances: Allowances;
  private readonly rules = new Map<FunctionDefinition, readonly Rule[]>();

  constructor(
    config: ForrstConfig,
    backend: ForrstBackend,
    private readonly runtime: ForrstRuntime,
  ) {
    this.settings = config.extensionSettings('rateLimit', settingsSchema);
    this.allowances = new Allowances(backend, 'rate-limit', this.settings.onBackendFailure);
  }

  checkSetup(): void {
    warnIfOff(this, this.runtime, { setting: 'rateLimit', decorator: '@RateLimit', metadata: RATE_LIMIT_METADATA });
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const own = parseSettings(decoratorSchema, fn.metadata(RATE_LIMIT_METADATA) ?? [], `@RateLimit on ${fn.label}`);
    // A caller who is over the limit must still be able to stop what is running.
    const shared = fn.builtIn?.essential ? [] : this.settings.limits;
    const rules = [
      ...own.map((limit) => ({ ...limit, serverWide: false })),
      ...shared.map((limit) => ({ ...limit, serverWide: true })),
    ];
    if (rules.length === 0) return 'when-declared';
    this.rules.set(
      fn,
      rules.sort((a, b) => SCOPES.indexOf(a.scope) - SCOPES.indexOf(b.scope)),
    );
    return 'always';
  }

  async intercept(call: Call, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const claims = await Promise.all((this.rules.get(call.fn) ?? []).map((rule) => this.claimFor(rule, call)));
    const usages = await this.allowances.take(claims);
    if (!usages?.length) return next.handle();

    const exceeded = usages.filter((usage) => usage.exceeded);
    const isRefused = exceeded.length > 0;
    const decisive = tightest(isRefused ? exceeded : usages);
    for (const [name, value] of Object.entries(headersOf(decisive))) call.setHeader(name, value);
    const data = (call.declared || isRefused) && dataOf(usages, call.options?.scope ?? undefined);
    if (data) call.setData(data);
    if (isRefused) throw rateLimited(decisive, call.fn.name);
    return next.handle();
  }

  capabilities(): ExtensionCapabilities {
    // Later versions replace earlier ones, as they do for a call that names none.
    const byName = new Map([...this.rules].filter(([fn]) => fn.discoverable).map(([fn, rules]) => [fn.name, rules]));
    const own = [...byName].flatMap(([name, rules]) =>
      rules.filter(({ serverWide }) => !serverWide).map((rule) => ({ ...policyOf(rule), function: name })),
    );
    const policies = [...this.settings.limits.map(policyOf), ...own];
    return policies.length > 0 ? { service: { rate_limits: policies } } : {};
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const rules = this.rules.get(fn);
    return rules && { settings: { limits: rules.map(policyOf) } };
  }

  private async claimFor(rule: Rule, { ctx, fn }: Call): Promise<Claim & Rule> {
    const { scope, window, serverWide } = rule;
    let caller = '';
    if (scope !== 'global') {
      const chosen = await this.settings.key?.(ctx, scope);
      caller = chosen ? `key:${chosen}` : callerKey(ctx);
    }
    const name = isPerFunction(rule) ? fn.name : '';
    const key = ownedKey(caller, serverWide ? 'server' : 'decorator', scope, name, String(window));
    return { ...rule, key, caller, amount: 1, ttl: window };
  }
}
