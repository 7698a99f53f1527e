import { ValidationTypes } from 'class-validator';
import type { Direction, DtoMember, Rule } from '../../mechanisms/dto-metadata/dto-members';
import { translateRule } from './constraints';
import { intersect, type JsonSchema } from './json-schema';

export const isEmpty = (schema: JsonSchema): boolean => Object.keys(schema).length === 0;

export function isStructure(schema: JsonSchema): boolean {
  return (
    ['$ref', 'allOf', 'anyOf', 'properties', 'additionalProperties'].some((keyword) => keyword in schema) &&
    schema.type !== 'string'
  );
}

export function constraintsOf(rule: Rule): unknown[] {
  return (rule.constraints as unknown[] | undefined) ?? [];
}

/** A rule with a `validateIf` of its own holds only at times, so a schema cannot demand it. */
export function isCheck(rule: Rule): boolean {
  return rule.type === ValidationTypes.CUSTOM_VALIDATION && !rule.validateIf;
}

/** `declared` is the type in the source. It counts where it is a DTO, or where the rules name no type. */
export function constrain(rules: readonly Rule[], declared: JsonSchema = {}): JsonSchema {
  const checks = rules.filter(isCheck);
  const demanded = intersect(...checks.map((rule) => translateRule(rule.name ?? '', constraintsOf(rule))));
  const { type, ...beyondType } = demanded;
  let schema = demanded;
  if (isStructure(declared) && (type ?? 'object') === 'object') schema = intersect(declared, beyondType);
  else if (type === undefined && !('enum' in demanded)) schema = intersect(declared, demanded);
  if (!checks.some(({ name }) => name === 'isNotEmpty')) return schema;
  if (schema.type === 'string') return intersect(schema, { minLength: 1 });
  return Object.keys(schema).length > 0 ? schema : { not: { enum: ['', null] } };
}

/** Whether `@IsOptional` or `@ValidateIf` may waive the rules for this value. One that reads other members may. */
export function isSkipped({ rules, property }: DtoMember, value: null | undefined): boolean {
  return rules.some((rule) => {
    if (rule.type !== ValidationTypes.CONDITIONAL_VALIDATION) return false;
    const [condition] = constraintsOf(rule) as [(object: object, value: unknown) => boolean];
    let readsOthers = false;
    const get = (_target: object, key: string | symbol): unknown => {
      readsOthers ||= key !== property;
      return key === property ? value : undefined;
    };
    try {
      return !condition(new Proxy({}, { get }), value) || readsOthers;
    } catch {
      return true;
    }
  });
}

/** `constrain`, with what Swagger is told beside it. If they name different types, an input follows its rules. */
export function refine(
  rules: readonly Rule[],
  declared: JsonSchema | undefined,
  documented: JsonSchema,
  direction: Direction,
): JsonSchema {
  if (isEmpty(documented) || (declared && isStructure(declared))) return constrain(rules, declared);
  if (isStructure(documented)) return constrain(rules, documented);
  const demanded = constrain(rules).type;
  const types = new Set([demanded, documented.type].filter(Boolean));
  const isWhole = types.has('integer') && types.has('number');
  if (types.size > 1 && !isWhole) return direction === 'input' ? constrain(rules) : documented;
  const ruled = constrain(rules, documented.type ? { type: documented.type } : 'enum' in documented ? {} : declared);
  const [first, second] = direction === 'input' ? [ruled, documented] : [documented, ruled];
  // Of two bounds the tighter holds. Of two formats or enums, only the first does.
  const added = Object.entries(second).filter(
    ([keyword]) => !(keyword in first) || /^(type|min|max|exclusive)/.test(keyword),
  );
  return intersect(first, Object.fromEntries(added));
}
