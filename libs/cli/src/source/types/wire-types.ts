import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import type { Direction, SchemaSet } from '../../../../support/src/schema-set';
import type { Code } from '../syntax/code';
import { descriptionOf } from '../syntax/documentation';
import { annotate, anyOf, NULL, objectOf } from './combine';
import { wireMembersOf } from './members';
import { asyncIteratorOf, builtInClassOf, isDropped, jsonFormOf, observedType, scalarSchema } from './special-types';
import { inUnionOrder, nameOfType, typeArgumentsOf } from './type-names';

/** Where a type was met. */
export interface Place {
  /** The nearest declaration in the application's own source. */
  node: TS.Node;
  /** Such as `the result of orders.get`, or a member's name. */
  what: string;
  /** For a recursive type that has no name of its own. */
  name: string;
  /** Whether the declaration itself says `any`, so that nothing was lost. */
  saysAny?: boolean;
}

/** How often one generic may be inside itself, each time with other arguments, before it counts as endless. */
const MOST_NESTINGS = 100;

class Endless extends Error {
  constructor(readonly origin: object) {
    super();
  }
}

/** Turns the checker's types into the schemas of their values in JSON, for one direction. */
export class WireTypes {
  private readonly known = new Map<TS.Type, JsonObject>();
  /** The types being read, each with what fills its entry if it turns out to contain itself. */
  private readonly open = new Map<TS.Type, { entry: JsonObject; ref?: JsonObject }>();
  private readonly nestings = new Map<object, number>();
  private readonly waiting: (() => void)[] = [];

  constructor(
    private readonly code: Code,
    private readonly set: SchemaSet,
    private readonly direction: Direction,
  ) {}

  /** A result or an item, where nothing is `null`. */
  value(type: TS.Type, place: Place): JsonObject {
    const { schema, mayBeAbsent } = this.present(type, place);
    return mayBeAbsent ? anyOf([schema ?? NULL, NULL]) : (schema ?? { not: {} });
  }

  /** A member, which is left out where it is nothing. `schema` is undefined if it always is. */
  present(type: TS.Type, place: Place): { schema: JsonObject | undefined; mayBeAbsent: boolean } {
    const { code } = this;
    const all = code.alternatives(type);
    const kept = all.filter((it) => !isDropped(code, it));
    const mayBeAbsent = kept.length < all.length;
    if (kept.length === 0) return { schema: undefined, mayBeAbsent };
    if (!mayBeAbsent && nameOfType(code, type)) return { schema: this.schema(type, place), mayBeAbsent };
    // `Status | null` has lost the name, and gets it back without the null.
    const core = all.length > 1 ? code.checker.getNonNullableType(type) : type;
    const isWhole = core.isUnion() && nameOfType(code, core) && core.types.every((it) => kept.includes(it));
    const parts = isWhole ? [core, ...kept.filter((it) => !core.types.includes(it))] : inUnionOrder(code, kept);
    return { schema: anyOf(parts.map((it) => this.schema(it, place))), mayBeAbsent };
  }

  /** The schema itself, even for a type that has a name. */
  inline(type: TS.Type, place: Place): JsonObject {
    return this.structure(type, place);
  }

  /** Fills in the named schemas. They wait until now, so that a long chain of entities needs no deep recursion. */
  finish(): void {
    for (const fill of this.waiting) fill();
    this.waiting.length = 0;
  }

  unreadable(place: Place, reason: string): JsonObject {
    this.code.report(place.node, `${place.what} ${reason}, so it is described as unknown`);
    return {};
  }

  private schema(type: TS.Type, place: Place): JsonObject {
    const { code } = this;
    const { TypeFlags } = code.ts;
    const simple = this.known.get(type) ?? scalarSchema(code, type);
    if (simple) return simple;
    if (!(type.flags & (TypeFlags.Object | TypeFlags.UnionOrIntersection))) return this.structure(type, place);
    const name = nameOfType(code, type);
    const define = (entry: JsonObject): JsonObject =>
      this.set.define(entry, name?.text ?? place.name, this.direction, () => entry);
    const build = (): JsonObject => {
      const isOwn = name?.symbol.declarations?.some((it) => code.isOwn(it));
      return annotate(this.structure(type, place), {
        description: name && isOwn ? descriptionOf(code, name.symbol) : undefined,
      });
    };
    if (name && !name.isGeneric) {
      const entry = {};
      this.waiting.push(() => Object.assign(entry, build()));
      return this.remember(type, define(entry));
    }
    const reading = this.open.get(type);
    if (reading) return (reading.ref ??= define(reading.entry));

    const frame: { entry: JsonObject; ref?: JsonObject } = { entry: {} };
    const schema = this.nested(type, place, frame, build);
    Object.assign(frame.entry, schema);
    if (name || frame.ref) return this.remember(type, frame.ref ?? define(frame.entry));
    return Object.keys(schema).length > 0 ? this.remember(type, schema) : schema;
  }

  private remember(type: TS.Type, schema: JsonObject): JsonObject {
    this.known.set(type, schema);
    return schema;
  }

  private nested(type: TS.Type, place: Place, frame: { entry: JsonObject }, build: () => JsonObject): JsonObject {
    const origin = type.aliasSymbol ?? (this.code.checker.isArrayType(type) ? type : (type.getSymbol() ?? type));
    const depth = this.nestings.get(origin) ?? 0;
    if (depth === MOST_NESTINGS) throw new Endless(origin);
    this.nestings.set(origin, depth + 1);
    this.open.set(type, frame);
    try {
      return build();
    } catch (error) {
      if (!(error instanceof Endless && error.origin === origin && depth === 0)) throw error;
      return this.unreadable(place, 'has a generic type that grows without end');
    } finally {
      this.nestings.set(origin, depth);
      this.open.delete(type);
    }
  }

  private structure(type: TS.Type, place: Place): JsonObject {
    const { code, direction } = this;
    const { ts, checker } = code;
    const scalar = scalarSchema(code, type);
    if (scalar) return scalar;
    if (type.flags & ts.TypeFlags.Unknown) return {};
    if (type.flags & ts.TypeFlags.Any) {
      if (type !== checker.getAnyType()) return this.unreadable(place, 'has a type that does not resolve');
      return place.saysAny ? {} : this.unreadable(place, 'is any');
    }
    if (type.isUnion()) return anyOf(inUnionOrder(code, type.types).map((it) => this.schema(it, place)));
    if (type.flags & ts.TypeFlags.NonPrimitive) return { type: 'object' };
    if (type.flags & ts.TypeFlags.Instantiable) {
      const bound = checker.getBaseConstraintOfType(type);
      if (bound && bound !== type && !code.isVague(bound)) return this.value(bound, place);
      return this.unreadable(place, 'depends on a type parameter');
    }
    const isOpenGeneric = type.aliasTypeArguments?.some((it) => it.isTypeParameter());
    if (isOpenGeneric && type.getProperties().length === 0)
      return this.unreadable(place, 'depends on a type parameter');
    const form = jsonFormOf(code, type);
    const isOwn = type.getSymbol()?.declarations?.some((it) => code.isOwn(it)) ?? true;
    if (form && direction === 'output' && form !== type) return this.value(form, place);
    const list = this.list(type, place);
    if (list) return list;

    const builtIn = builtInClassOf(code, type);
    const [first, second] = typeArgumentsOf(code, type);
    if (builtIn === 'Object') return {};
    if (direction === 'input' && builtIn === 'Set' && first) return { type: 'array', items: this.value(first, place) };
    if (direction === 'input' && builtIn === 'Map' && second)
      return { type: 'object', additionalProperties: this.value(second, place) };
    const isSource = observedType(code, type) ?? asyncIteratorOf(type);
    const isFile = code.isFrom(type.getSymbol(), '@nestjs/common', 'StreamableFile');
    if (builtIn ?? (isSource || isFile || (form && direction === 'input' && !isOwn)))
      return this.unreadable(place, `is of the type ${checker.typeToString(type)}, which JSON does not carry`);
    return this.object(type, place);
  }

  private list(type: TS.Type, place: Place): JsonObject | undefined {
    const { ts, checker, isLoose } = this.code;
    if (type.isIntersection()) return type.types.map((it) => this.list(it, place)).find(Boolean);
    if (checker.isTupleType(type)) return this.tuple(type as TS.TupleTypeReference, place);
    const item = type.getProperty('flatMap') ?? type.getProperty('concat');
    const element = item && type.getProperty('join') && type.getNumberIndexType();
    if (!element) return undefined;
    // The project's own compiler lets anything be added to such a list.
    if (isLoose && element.flags & ts.TypeFlags.Never)
      return { type: 'array', items: this.unreadable(place, 'starts as [] and has no type for an item') };
    return { type: 'array', items: this.value(element, place) };
  }

  private tuple(type: TS.TupleTypeReference, place: Place): JsonObject {
    const { fixedLength, minLength } = type.target;
    const elements = typeArgumentsOf(this.code, type).map((it) => this.value(it, place));
    const rest = elements.slice(fixedLength);
    const bounds = { type: 'array', minItems: minLength, ...(rest.length === 0 && { maxItems: fixedLength }) };
    if (fixedLength === 0) return { ...bounds, items: anyOf(rest) };
    return { ...bounds, items: elements.slice(0, fixedLength), additionalItems: rest.length > 0 && anyOf(rest) };
  }

  private object(type: TS.Type, place: Place): JsonObject {
    const members: [string, JsonObject][] = [];
    const required: string[] = [];
    for (const member of wireMembersOf(this.code, type, this.direction)) {
      const { schema, mayBeAbsent } = this.present(member.type, this.placeOf(member.declaration, member.name, place));
      if (!schema) continue;
      members.push([member.name, annotate(member.isNullable ? anyOf([schema, NULL]) : schema, member.keywords)]);
      // What may be anything may be undefined, and then is not sent.
      const isUncertain = this.direction === 'output' && Object.keys(schema).length === 0;
      if (!member.isOptional && !mayBeAbsent && !isUncertain) required.push(member.name);
    }
    const indexes = this.code.checker
      .getIndexInfosOfType(type)
      .filter(({ keyType }) => !(keyType.flags & this.code.ts.TypeFlags.ESSymbolLike));
    if (indexes.length === 0) return objectOf(members, required);
    const others = indexes.flatMap<JsonObject>(
      (it) =>
        this.present(it.type, it.declaration ? this.placeOf(it.declaration, 'a value', place) : place).schema ?? [],
    );
    return { ...objectOf(members, required), additionalProperties: others.length > 0 && anyOf(others) };
  }

  private placeOf(declaration: TS.Node | undefined, name: string, outer: Place): Place {
    const isOwn = declaration && this.code.isOwn(declaration);
    return {
      node: isOwn ? declaration : outer.node,
      what: isOwn ? name : `${name} in ${outer.what}`,
      name: outer.name,
      saysAny: declaration ? saysAny(declaration) : outer.saysAny,
    };
  }
}

export function saysAny(declaration: TS.Node): boolean {
  const { type } = declaration as { type?: TS.TypeNode };
  return !!type && /\bany\b/.test(type.getText());
}
