import type { Type } from '@nestjs/common';
import { ValidationTypes, type ValidatorOptions } from 'class-validator';
import { isJsonObject } from '../../../../protocol/src';
import { membersOf, type Direction, type DtoMember, type Rule } from '../../mechanisms/dto-metadata/dto-members';
import { documentedClass, extraModelsOf } from '../../mechanisms/dto-metadata/swagger-metadata';
import { deprecatedFieldsOf } from '../../mechanisms/facts/marks';
import { ruleAccepts } from './constraints';
import { deprecationKeywords } from './deprecations';
import { intersect, orNull, type JsonSchema } from './json-schema';
import { zodDirectionOf, zodSchemaOf } from './nestjs-zod';
import { constrain, constraintsOf, isCheck, isEmpty, isSkipped, isStructure, refine } from './rules';
import type { SchemaSet } from '../../../../support/src/schema-set';
import { exportSchema } from './standard-schema';
import {
  annotationsOf,
  CONSTRAINT_KEYWORDS,
  documentedValues,
  isDocumentedAsRequired,
  type Models,
} from './swagger-schema';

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
    private readonly extraModels: readonly Type[],
  ) {}

  /** A reference for a DTO; the schema itself for `String`, `Date` and the like. */
  of(type: unknown): JsonSchema {
    if (!isDto(type)) return BUILT_IN_TYPES.get(type) ?? {};
    const key = this.keys.get(type) ?? {};
    this.keys.set(type, key);
    const { set, direction } = this;
    const name = nameOf(type);
    const zod = zodSchemaOf(type);
    return set.define(key, name, direction, () =>
      zod ? set.inline(exportSchema(zod, zodDirectionOf(type, direction), set, name)) : this.object(type),
    );
  }

  /** For Swagger's options. `nearby` are classes that they may name, beside the application's extra models. */
  models(nearby: readonly unknown[] = []): Models {
    const named = (name: string): unknown =>
      [...nearby, ...this.extraModels].filter(isDto).find((it) => nameOf(it) === name);
    return { of: (type) => this.of(type), named: (name) => this.of(named(name)) };
  }

  private object(type: Type): JsonSchema {
    const all = membersOf(type, this.direction, this.options);
    // A caller must know of a member that it has to send.
    const members = all.filter((it) => !it.isHidden || (this.direction === 'input' && this.isRequired(it)));
    const required = members.filter((member) => this.isRequired(member)).map(({ name }) => name);
    const models = this.models([type, ...extraModelsOf(type), ...all.map(({ reflected }) => reflected)]);
    const { description } = documentedClass(type);
    return {
      type: 'object',
      ...(description !== undefined && { description }),
      ...(members.length > 0 && {
        properties: Object.fromEntries(members.map((member) => [member.name, this.member(member, type, models)])),
      }),
      ...(required.length > 0 && { required }),
      ...(this.options.whitelist && this.options.forbidNonWhitelisted && { additionalProperties: false }),
    };
  }

  /** For an input, the rules decide. Swagger's word counts where there are none. */
  private isRequired(member: DtoMember): boolean {
    const { rules, isInitialised, documented } = member;
    const options = documented?.options ?? {};
    if (this.direction === 'output')
      return (
        !options.writeOnly && (isInitialised || (isDocumentedAsRequired(options) && !isSkipped(member, undefined)))
      );
    if (isInitialised) return false;
    const onlyDocumented =
      documented && !rules.some((rule) => isCheck(rule) || rule.type === ValidationTypes.CONDITIONAL_VALIDATION);
    return (onlyDocumented && isDocumentedAsRequired(options) && !options.readOnly) || !this.accepts(member, undefined);
  }

  private member(member: DtoMember, type: Type, models: Models): JsonSchema {
    const { rules, documented } = member;
    const options = documented?.options ?? {};
    const isInput = this.direction === 'input';
    const value = this.value(member, type, documentedValueOf(member, models));
    // Where no rule speaks, the declared type is the better guide.
    const isNullable =
      isSkipped(member, null) ||
      (options.nullable === true && !isInput) ||
      ((options.nullable === true || rules.some(isCheck)) && this.accepts(member, null));
    const initial = member.isInitialised ? member.initial : options.default;
    return intersect(isNullable ? orNull(value) : value, {
      ...annotationsOf(options),
      ...deprecationKeywords(deprecatedFieldsOf(type).get(member.property)),
      ...(isInput && isPlainData(initial) && { default: initial }),
    });
  }

  private value(member: DtoMember, type: Type, documented: JsonSchema): JsonSchema {
    const { rules, reflected } = member;
    const own = rules.filter((rule) => !rule.each);
    const each = rules.filter((rule) => rule.each);
    const element = this.typed(member, type);
    const combine = (given: readonly Rule[], declared: JsonSchema | undefined, told: unknown): JsonSchema =>
      refine(given, declared, isJsonObject(told) ? told : {}, this.direction);
    if (reflected === Map) {
      const additionalProperties = combine(each, element, documented.additionalProperties);
      return constrain(own, { type: 'object', additionalProperties });
    }
    const demanded = constrain(own).type;
    const mustBeList = demanded === 'array' || (documented.type === 'array' && reflected !== Array && !demanded);
    if (!mustBeList && reflected !== Array && reflected !== Set && each.length === 0)
      return combine(own, element ?? (member.documented ? undefined : this.of(reflected)), documented);

    const { items: toldItems, ...toldList } =
      documented.type === 'array' ? documented : { items: element ? {} : documented };
    const items = combine(each, element, toldItems);
    const list = intersect({ type: 'array' }, { ...toldList, ...constrain(own) }, isEmpty(items) ? {} : { items });
    // `@ArrayUnique` compares objects by identity, so equal ones pass.
    if (own.some(({ name }) => name === 'arrayUnique') && (isStructure(items) || items.type === 'object'))
      delete list.uniqueItems;
    const isDocumentedAsList = documented.type === 'array' && toldItems !== undefined;
    // class-validator judges a value that is no list as if it were an item.
    const takesLoneValue =
      this.direction === 'input' &&
      !mustBeList &&
      !isDocumentedAsList &&
      !isEmpty(items) &&
      (each.length > 0 || rules.some(({ type: kind }) => kind === ValidationTypes.NESTED_VALIDATION));
    if (!takesLoneValue) return list;
    const lone = combine([...own, ...each], element, toldItems);
    const isNoList = 'type' in lone || 'enum' in lone || isStructure(lone);
    return { anyOf: [list, isNoList ? lone : intersect(lone, { not: { type: 'array' } })] };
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

function nameOf(type: Type): string {
  return documentedClass(type).name ?? type.name;
}

/** The plugin also translates rules, and less exactly than they are read here. */
function documentedValueOf({ documented, rules, reflected }: DtoMember, models: Models): JsonSchema {
  if (!documented) return {};
  const { options, generated } = documented;
  const isTranslation = ([keyword, value]: [string, unknown]): boolean =>
    rules.some(isCheck) && CONSTRAINT_KEYWORDS.includes(keyword) && generated[keyword] === value;
  return documentedValues(
    Object.fromEntries(Object.entries(options).filter((it) => !isTranslation(it))),
    models,
    reflected,
  );
}

function isPlainData(value: unknown): boolean {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  return Array.isArray(value) ? value.every(isPlainData) : Number.isFinite(value);
}
