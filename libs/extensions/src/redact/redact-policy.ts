import { z } from 'zod';
import { parseSettings, type ForrstContext, type FunctionDefinition } from '../../../core/src';
import { callback } from '../mechanisms/settings/schemas';
import { COMMON_FIELDS, FieldRules } from './field-rules';
import { PARTIAL_MASKS, type RedactMask } from './masks';
import { REDACT_METADATA, type RedactOptions } from './redact.decorator';

/** A caller's request for mode `none`. */
export interface UnmaskedAccess {
  /** Has the identity, the function and the request. */
  readonly ctx: ForrstContext;
  /** Those that the policy would have masked. */
  readonly fields: readonly string[];
  /** The caller's claim. */
  readonly purpose: string | undefined;
  readonly policy: string | undefined;
}

/** The policy for every function, to which `@Redact` adds. */
export interface RedactSettings extends RedactOptions {
  /** When to mask `password`, `token`, `email` and the like. Default `when-declared`. */
  commonFields?: 'always' | 'when-declared' | 'never';
  /** Whether this caller may use mode `none`. Default: nobody may. */
  allowUnmasked?(access: UnmaskedAccess): boolean | Promise<boolean>;
  /** Records each request for mode `none`, before the function runs. If it fails, so does the call. Default: a log line. */
  audit?(event: UnmaskedAccess & { readonly granted: boolean; readonly time: Date }): unknown;
}

export interface RedactPolicy {
  readonly rules: FieldRules;
  readonly mode: 'full' | 'partial';
  readonly name: string | undefined;
  readonly required: boolean;
}

export const fieldName = z
  .string('Each field must be a string')
  .max(255)
  .regex(/^[^.]+(\.[^.]+)*$/, 'Expected a name, or a dotted path such as "card.number"');

// A rule that can never match would leave its field open without a word.
const policyField = fieldName.refine(
  (field) => !/[*[\]]/.test(field),
  'expected no wildcard or index: paths pass through arrays',
);
const mask = z.custom<RedactMask>(
  (value) => typeof value === 'function' || (typeof value === 'string' && Object.hasOwn(PARTIAL_MASKS, value)),
);
const decoratorSchema = z.strictObject({
  fields: z
    .union(
      [z.array(policyField), z.record(policyField, mask)],
      `expected field names, or an object that maps each to a function or one of: ${Object.keys(PARTIAL_MASKS).join(', ')}`,
    )
    .optional(),
  mode: z.enum(['full', 'partial']).optional(),
  policy: z.string().min(1).optional(),
  required: z.boolean().optional(),
});

export const redactSettings = decoratorSchema.extend({
  commonFields: z.enum(['always', 'when-declared', 'never']).optional(),
  allowUnmasked: callback<NonNullable<RedactSettings['allowUnmasked']>>().optional(),
  audit: callback<NonNullable<RedactSettings['audit']>>().optional(),
});

/** Built-in functions have none: they answer with handles such as `token`, and with results that were masked earlier. */
export function policyOf(fn: FunctionDefinition, settings: RedactSettings): RedactPolicy {
  const decorated = [fn.handler, fn.class].flatMap((marked): RedactOptions[] => {
    const declared: unknown = Reflect.getMetadata(REDACT_METADATA, marked);
    return declared === undefined ? [] : [parseSettings(decoratorSchema, declared, `@Redact on ${fn.label}`)];
  });
  const common = { fields: settings.commonFields === 'always' ? COMMON_FIELDS : [] };
  const layers: RedactOptions[] = fn.builtIn ? [] : [...decorated, settings, common];
  return {
    rules: new FieldRules(...layers.map(({ fields }) => fields)),
    mode: layers.find(({ mode }) => mode)?.mode ?? 'full',
    name: layers.find(({ policy }) => policy)?.policy,
    required: layers.some(({ required }) => required),
  };
}
