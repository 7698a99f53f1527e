import type { CallHandler } from '@nestjs/common';
import { catchError, map, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  ForrstRuntime,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, isJsonObject, type ErrorObject } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { Masking, Preview } from '../mechanisms/facts/call-facts';
import { shortText } from '../mechanisms/settings/schemas';
import { warnIfOff } from '../mechanisms/settings/warn-if-off';
import { specificationOf } from '../mechanisms/settings/specification';
import { FieldMasking, type RedactMode } from './field-masking';
import { COMMON_FIELDS, FieldRules } from './field-rules';
import { fieldName, policyOf, redactSettings, type RedactPolicy, type RedactSettings } from './redact-policy';
import { REDACT_METADATA } from './redact.decorator';

const MODES = ['full', 'partial', 'none'] as const;
const COMMON_RULES = new FieldRules(COMMON_FIELDS);
/** Carried to a background run, whose stand-in request could not pass `allowUnmasked` again. */
const UNMASKED_GRANTED = 'unmasked-granted';

const optionsSchema = z.object({
  mode: z.enum(MODES, 'mode must be full, partial or none').nullish(),
  fields: z.array(fieldName, 'fields must be an array of names').max(100).nullish(),
  purpose: shortText('purpose').nullish(),
});

type Options = z.output<typeof optionsSchema> | undefined;

@ForrstExtension({
  urn: 'urn:forrst:ext:redact',
  documentation: specificationOf('redact'),
  options: optionsSchema,
  stage: 'redact',
  background: true,
})
export class RedactExtension implements ForrstInterceptor<Options> {
  private readonly settings: RedactSettings;
  private readonly policies = new Map<FunctionDefinition, RedactPolicy>();

  constructor(
    config: ForrstConfig,
    private readonly runtime: ForrstRuntime,
  ) {
    this.settings = config.extensionSettings('redact', redactSettings);
  }

  checkSetup(): void {
    warnIfOff(this, this.runtime, { setting: 'redact', decorator: '@Redact', metadata: REDACT_METADATA });
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const policy = policyOf(fn, this.settings);
    this.policies.set(fn, policy);
    return policy.rules.fields.length > 0 ? 'always' : 'when-declared';
  }

  intercept(
    call: ExtensionCall<Options>,
    next: CallHandler<unknown>,
  ): Observable<unknown> | Promise<Observable<unknown>> {
    const policy = this.policies.get(call.fn) as RedactPolicy;
    const mode = call.options ? (call.options.mode ?? 'full') : policy.mode;
    if (mode !== 'none' || call.background?.carried === UNMASKED_GRANTED) return this.mask(call, next, policy, mode);
    return this.authorise(call, policy).then(() => this.mask(call, next, policy, mode));
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { modes: MODES.filter((mode) => mode !== 'none' || this.settings.allowUnmasked !== undefined) } };
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const policy = this.policies.get(fn);
    if (!policy?.rules.fields.length) return undefined;
    return { settings: { fields: policy.rules.fields, policy: policy.name, required: policy.required } };
  }

  private async authorise(call: ExtensionCall<Options>, { rules, name, required }: RedactPolicy): Promise<void> {
    const { ctx } = call;
    const access = { ctx, fields: [...rules.fields], purpose: call.options?.purpose ?? undefined, policy: name };
    const granted = !required && (await this.settings.allowUnmasked?.(access)) === true;
    if (this.settings.audit) await this.settings.audit({ ...access, granted, time: new Date() });
    else {
      const facts = JSON.stringify({ identity: ctx.identity, fields: access.fields, purpose: access.purpose });
      logger.log(`Unmasked access to ${ctx.function} ${granted ? 'granted' : 'refused'}: ${facts}`);
    }
    if (granted) return call.carry(UNMASKED_GRANTED);
    call.setData({ mode: 'full', redacted_fields: [], policy: 'access_denied' });
    const where = { pointer: call.pointer('mode') };
    throw required
      ? new ForrstError('REDACTION_REQUIRED', `${ctx.function} never answers unmasked`, where)
      : new ForrstError('FORBIDDEN', 'You may not use the redaction mode "none"', where);
  }

  private mask(
    call: ExtensionCall<Options>,
    next: CallHandler<unknown>,
    policy: RedactPolicy,
    mode: RedactMode,
  ): Observable<unknown> {
    // The policy comes first, so that naming a field never earns a caller a weaker mask.
    const rules = mode === 'none' ? [] : [policy.rules];
    if (mode !== 'none' && call.declared && this.settings.commonFields !== 'never') rules.push(COMMON_RULES);
    if (call.options?.fields?.length) rules.push(new FieldRules(call.options.fields));
    const masking = new FieldMasking(mode, rules);
    call.onReply(() => {
      if (call.declared || masking.maskedPaths.size > 0)
        call.setData({ mode, redacted_fields: [...masking.maskedPaths], policy: policy.name });
    });
    if (rules.length === 0) return next.handle();
    if (call.fn.builtIn) return next.handle().pipe(map((answer) => maskStoredOutcome(answer, masking)));
    call.provide(Masking, masking);
    return next.handle().pipe(
      map((result) => {
        maskPreview(call, masking);
        return masking.result(result);
      }),
      catchError((error: unknown) => {
        if (!(error instanceof ForrstError) || !error.errors.some(({ details }) => details)) throw error;
        throw ForrstError.fromObjects(masking.errors(error.errors), error);
      }),
    );
  }
}

/** Changes the dry run's data in place. It is that extension's own copy of the preview. */
function maskPreview(call: ExtensionCall<Options>, masking: FieldMasking): void {
  const preview = call.ctx.get(Preview);
  const report = (preview && call.dataOf(preview.by)) ?? {};
  for (const member of ['would_affect', 'diff', 'side_effects'])
    if (report[member] !== undefined) report[member] = masking.fragment(report[member], `${member}.`);
}

/** The status of an operation or a replay holds a function's outcome. The rest of it belongs to the protocol. */
function maskStoredOutcome(answer: unknown, masking: FieldMasking): unknown {
  if (!isJsonObject(answer)) return answer;
  const { result, errors, prompt } = answer;
  return {
    ...answer,
    ...(result !== undefined && { result: masking.result(result, 'result.') }),
    ...(prompt !== undefined && { prompt: masking.fragment(prompt, 'prompt.') }),
    ...(Array.isArray(errors) && { errors: masking.errors(errors as ErrorObject[]) }),
  };
}
