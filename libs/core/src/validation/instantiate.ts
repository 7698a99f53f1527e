import type { Type } from '@nestjs/common';
import {
  plainToInstance,
  TransformationType,
  type ClassTransformOptions,
  type TransformMetadata,
  type TypeMetadata,
} from 'class-transformer';
import { DEFAULT_OPTIONS, seesDecorators, storage } from '../../../internals/src/class-transformer';
import type { JsonObject } from '../../../protocol/src';
import type { Place } from './faults';
import { prepareForLibrary } from './library-input';
import { closeGaps, withoutGaps } from './sparse-arrays';

/** Callers choose the keys, so only this many are remembered for a class. */
const MOST_REMEMBERED_KEYS = 256;
const TO_CLASS = TransformationType.PLAIN_TO_CLASS;

interface KeyPlan {
  /** A discriminator, a `Map` or a `Set`. */
  needsLibrary: boolean;
  /** A getter without a setter, or a method. */
  isReadOnly: boolean;
  declared: TypeMetadata | undefined;
  reflected: unknown;
  transforms: readonly TransformMetadata[];
}

/** Null for a class that uses `@Expose` or `@Exclude`, and for a collection. */
const plans = new WeakMap<object, Map<string, KeyPlan> | null>();

/** What class-transformer's `plainToInstance` would give. Whatever is not known here is left to it, object by object. */
export function instantiate(type: Type, given: JsonObject, place: Place, options?: ClassTransformOptions): object {
  const viaLibrary = (target: unknown, value: unknown): unknown => {
    const safe = withoutGaps(target, prepareForLibrary(value, place), place, options);
    const built = plainToInstance<unknown, unknown>(target as Type, safe, options);
    if (!seesDecorators) closeGaps(built);
    return built;
  };
  const areOptionsKnown = !options || Object.keys(options).every((name) => name === 'enableImplicitConversion');
  if (!seesDecorators || !areOptionsKnown || !isPlainJson(given)) return viaLibrary(type, given) as object;
  const builder = new Builder(options ? { ...DEFAULT_OPTIONS, ...options } : DEFAULT_OPTIONS, viaLibrary);
  return builder.build(type, given) as object;
}

class Builder {
  constructor(
    private readonly options: ClassTransformOptions,
    private readonly viaLibrary: (type: unknown, value: unknown) => unknown,
  ) {}

  build(type: unknown, value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.build(type, item));
    if (value === null) return value;
    if (type === String || type === Number || type === Boolean) return (type as (value: unknown) => unknown)(value);
    if (type === Date) return new Date(value as string);
    if (type === Buffer) return typeof value === 'object' ? this.viaLibrary(type, value) : Buffer.from(value as string);
    return typeof value === 'object' ? this.buildObject((type || Object) as Type, value as JsonObject) : value;
  }

  private buildObject(type: Type, object: JsonObject): unknown {
    const known = planOf(type);
    if (!known) return this.viaLibrary(type, object);
    const keys = Object.keys(object);
    const keyPlans = keys.map((key) => known.get(key) ?? planKey(type, key, known));
    if (keyPlans.some(({ needsLibrary }) => needsLibrary)) return this.viaLibrary(type, object);
    const built = new type() as Record<string, unknown>;
    const { options } = this;
    keys.forEach((key, position) => {
      const { declared, reflected, isReadOnly, transforms } = keyPlans[position] as KeyPlan;
      let memberType = declared || options.enableImplicitConversion ? reflected : undefined;
      if (declared?.typeFunction) memberType = declared.typeFunction({ newObject: built, object, property: key });
      if (isReadOnly || built[key] instanceof Function) return;
      let value = this.build(memberType, object[key]);
      for (const { transformFn } of transforms)
        value = transformFn({ value, key, obj: object, type: TO_CLASS, options });
      built[key] = value;
    });
    return built;
  }
}

function planOf(type: Type): Map<string, KeyPlan> | null {
  let plan = plans.get(type);
  if (plan !== undefined) return plan;
  const choosesKeys =
    storage.getStrategy(type) !== 'none' ||
    storage.getExposedMetadatas(type).length + storage.getExcludedMetadatas(type).length > 0;
  const isCollection = [Array, Map, Set].some((base) => type === base || type.prototype instanceof base);
  plans.set(type, (plan = choosesKeys || isCollection ? null : new Map<string, KeyPlan>()));
  return plan;
}

function planKey(type: Type, key: string, known: Map<string, KeyPlan>): KeyPlan {
  const declared = storage.findTypeMetadata(type, key) as TypeMetadata | undefined;
  const reflected: unknown = declared
    ? declared.reflectedType
    : Reflect.getMetadata('design:type', type.prototype as object, key);
  const descriptor = Object.getOwnPropertyDescriptor(type.prototype, key);
  const plan: KeyPlan = {
    needsLibrary: declared !== undefined && (declared.options.discriminator !== undefined || isContainer(reflected)),
    isReadOnly: descriptor !== undefined && descriptor.set === undefined,
    declared,
    reflected,
    transforms: storage.findTransformMetadatas(type, key, TO_CLASS).filter(({ options }) => !options.groups?.length),
  };
  if (known.size < MOST_REMEMBERED_KEYS) known.set(key, plan);
  return plan;
}

/** A class that the library would fill in place of a plain array or object. */
function isContainer(type: unknown): boolean {
  if (typeof type !== 'function' || type === Array) return false;
  const prototype = type.prototype as object;
  return type === Map || type === Set || prototype instanceof Set || 'push' in prototype;
}

/** False if a pipe has put anything else in, or a member is named `constructor` or `prototype`, which pipes drop. */
export function isPlainJson(value: unknown): boolean {
  if (typeof value !== 'object') return value !== undefined && typeof value !== 'function';
  if (value === null) return true;
  if (Array.isArray(value)) return value.every(isPlainJson);
  if (value.constructor !== Object) return false;
  for (const key in value) if (key === 'prototype' || !isPlainJson((value as JsonObject)[key])) return false;
  return true;
}
