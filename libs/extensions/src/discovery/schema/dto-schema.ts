import type { Type } from '@nestjs/common';
import { ValidationTypes, type ValidatorOptions } from 'class-validator';
import { toJsonValue } from '../../../../core/src';
import { membersOf, type Direction, type DtoMember, type Rule } from '../../mechanisms/dto-metadata/dto-members';
import { deprecatedFieldsOf } from '../../mechanisms/facts/marks';
import { ruleAccepts, translateRule } from './constraints';
import { deprecationKeywords } from './deprecations';
import { intersect, orNull, type JsonSchema } from './json-schema';
import type { SchemaSet } from './schema-set';

const BUILT_IN_TYPES = new Map<unknown, JsonSchema>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [Date, { type: 'string', format: 'date-time' }],
  [BigInt, { type: 'string', pattern: '^-?[0-9]+$' }],
  [Array, { type: 'array' }],
  [Set, { type: 'array' }],
  [Map, { type: 'object' }],
  ...[Object, Function, Promise, Buffer, Symbol].map((type): [unknown, JsonSchema] => [type, {}]),
]);

export function isDto(type: unknown): type is Type {
  return typeof type === 'function' && !BUILT_IN_TYPES.has(type);
}

/** Turns classes into schemas, for one direction and one set of validator options. */
export class DtoSchemas {
  /** A class has another schema under other options, so it cannot be its own key in the set. */
  private readonly keys = new Map<Type, object>();

  constructor(
    private readonly set: SchemaSet,
    private readonly direction: Direction,
    private readonly options: ValidatorOptions,
  ) {}

  /** A reference for a DTO; the schema itself for `String`, `Date` and the like. */
  of(type: unknown): JsonSchema {
    if (!isDto(type)) return BUILT_IN_TYPES.get(type) ?? {};
    const key = this.keys.get(type) ?? {};
    this.keys.set(type, key);
    return this.set.define(key, type.name, this.direction, () => this.object(type));
  }

  private object(type: Type): JsonSchema {
    const members = membersOf(type, this.direction, this.options);
    const required = members.filter((member) => this.isRequired(member)).map(({ name }) => name);
    return {
      type: 'object',
      ...(members.length > 0 && {
        properties: Object.fromEntries(members.map((member) => [member.name, this.member(member, type)])),
      }),
      ...(required.length > 0 && { required }),
      ...(this.options.whitelist && this.options.forbidNonWhitelisted && { additionalProperties: false }),
    };
  }

  private isRequired(member: DtoMember): boolean {
    if (this.direction === 'input') return !member.isInitialised && !this.accepts(member, undefined);
    return member.isInitialised || !(member.documented.required === false || isSkipped(member, undefined));
  }

  private member(member: DtoMember, type: Type): JsonSchema {
    const { rules, initial, documented } = member;
    const value = this.value(member, type);
    // Where no rule speaks, the declared type is the better guide.
    const isNullable = isSkipped(member, null) || (rules.some(isCheck) && this.accepts(member, null));
    return intersect(isNullable ? orNull(value) : value, {
      ...(typeof documented.description === 'string' && { description: documented.description }),
      ...(documented.example !== undefined && { examples: [toJsonValue(documented.example)] }),
      ...(documented.deprecated === true && { deprecated: true }),
      ...deprecationKeywords(deprecatedFieldsOf(type).get(member.property)),
      ...(this.direction === 'input' && isPlainData(initial) && { default: initial }),
    });
  }

  private value(member: DtoMember, type: Type): JsonSchema {
    const { rules, reflected } = member;
    const own = rules.filter((rule) => !rule.each);
    const each = rules.filter((rule) => rule.each);
    const element = this.typed(member, type);
    if (reflected === Map) return constrain(own, { type: 'object', additionalProperties: constrain(each, element) });
    const isList = reflected === Array || reflected === Set || constrain(own).type === 'array';
    if (!isList && each.length === 0) return constrain(own, element ?? this.of(reflected));
    const items = constrain(each, element);
    return intersect({ type: 'array' }, constrain(own), Object.keys(items).length > 0 ? { items } : {});
  }

  /** What `@Type` says that the member, or each of its items, is. */
  private typed({ typed, property }: DtoMember, type: Type): JsonSchema | undefined {
    const discriminator = typed?.options.discriminator;
    if (!discriminator) {
      const newObject = Object.create(type.prototype as object) as object;
      return typed?.typeFunction && this.of(typed.typeFunction({ newObject, object: {}, property }));
    }
    const tag = (name: string): JsonSchema => ({
      type: 'object',
      properties: { [discriminator.property]: { const: name } },
      required: [discriminator.property],
    });
    return { anyOf: discriminator.subTypes.map(({ name, value }) => ({ allOf: [this.of(value), tag(name)] })) };
  }

  /** Whether validation lets the member be absent, or null. */
  private accepts(member: DtoMember, value: null | undefined): boolean {
    if (isSkipped(member, value)) return true;
    if (member.rules.some(({ type }) => type === ValidationTypes.IS_DEFINED)) return false;
    const { skipMissingProperties, skipNullProperties, skipUndefinedProperties } = this.options;
    if (skipMissingProperties || (value === null ? skipNullProperties : skipUndefinedProperties)) return true;
    return member.rules.every((rule) =>
      rule.type === ValidationTypes.NESTED_VALIDATION
        ? value === undefined
        : !isCheck(rule) || ruleAccepts(rule.name ?? '', constraintsOf(rule), value),
    );
  }
}

function constraintsOf(rule: Rule): unknown[] {
  return (rule.constraints as unknown[] | undefined) ?? [];
}

/** A rule with a `validateIf` of its own holds only at times, so a schema cannot demand it. */
function isCheck(rule: Rule): boolean {
  return rule.type === ValidationTypes.CUSTOM_VALIDATION && !rule.validateIf;
}

/** `declared` is the type in the source. It counts where it is a DTO, or where the rules name no type. */
function constrain(rules: readonly Rule[], declared: JsonSchema = {}): JsonSchema {
  const checks = rules.filter(isCheck);
  const demanded = intersect(...checks.map((rule) => translateRule(rule.name ?? '', constraintsOf(rule))));
  const isStructure = '$ref' in declared || 'anyOf' in declared || 'additionalProperties' in declared;
  const { type, ...beyondType } = demanded;
  let schema = demanded;
  if (isStructure && (type ?? 'object') === 'object') schema = intersect(declared, beyondType);
  else if (type === undefined && !('enum' in demanded)) schema = intersect(declared, demanded);
  if (!checks.some(({ name }) => name === 'isNotEmpty')) return schema;
  if (schema.type === 'string') return intersect(schema, { minLength: 1 });
  return Object.keys(schema).length > 0 ? schema : { not: { enum: ['', null] } };
}

/** Whether `@IsOptional` or `@ValidateIf` may waive the rules for this value. One that reads other members may. */
function isSkipped({ rules, property }: DtoMember, value: null | undefined): boolean {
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

function isPlainData(value: unknown): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  return Array.isArray(value) ? value.every(isPlainData) : Number.isFinite(value);
}
