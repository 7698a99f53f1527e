import type { Type } from '@nestjs/common';
// @ts-expect-error class-transformer publishes its metadata only through this file, which has no types.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage';
import type { TypeMetadata } from 'class-transformer';
import type { MetadataStorage as TransformStorage } from 'class-transformer/types/MetadataStorage';
import { getMetadataStorage, type MetadataStorage, type ValidatorOptions } from 'class-validator';
import { isDeepStrictEqual } from 'node:util';
import type { Direction } from './json-schema';

export type Rule = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

/** What the decorators of a DTO say about one property. */
export interface DtoMember {
  property: string;
  /** Its name in JSON. */
  name: string;
  rules: Rule[];
  /** As TypeScript reflects it. */
  reflected: unknown;
  /** From `@Type`. */
  typed: TypeMetadata | undefined;
  /** Whether a new instance has a value for it. */
  isInitialised: boolean;
  /** That value, unless it differs from one instance to the next. */
  initial: unknown;
  /** From `@ApiProperty` of @nestjs/swagger. */
  documented: { description?: unknown; example?: unknown; required?: unknown; deprecated?: unknown };
}

const transforms = defaultMetadataStorage as TransformStorage;

/** The members that cross the wire in one direction, those of a base class first. */
export function membersOf(type: Type, direction: Direction, options: ValidatorOptions): DtoMember[] {
  const prototype = type.prototype as object;
  const { always = false, strictGroups = false, groups } = options;
  const rules = getMetadataStorage().getTargetValidationMetadatas(type, '', always, strictGroups, groups);
  const swaggerKeys = (Reflect.getMetadata('swagger/apiModelPropertiesArray', prototype) ?? []) as string[];
  const properties = new Set([
    ...rules.toSorted((a, b) => depthOf(a.target) - depthOf(b.target)).map((rule) => rule.propertyName),
    ...transforms.getExposedMetadatas(type).flatMap(({ propertyName }) => propertyName ?? []),
    ...swaggerKeys.map((key) => key.slice(1)),
  ]);
  const [first, second] = [instantiate(type), instantiate(type)];
  const applies = ({ options }: { options: { toClassOnly?: boolean; toPlainOnly?: boolean } }): boolean =>
    direction === 'input'
      ? !options.toPlainOnly || !!options.toClassOnly
      : !options.toClassOnly || !!options.toPlainOnly;

  return [...properties].flatMap((property) => {
    const [excluded] = [transforms.findExcludeMetadata(type, property)].filter(Boolean).filter(applies);
    const [exposed] = [transforms.findExposeMetadata(type, property)].filter(Boolean).filter(applies);
    if (excluded || (!exposed && transforms.getStrategy(type) === 'excludeAll')) return [];
    const initial = first[property];
    return {
      property,
      name: exposed?.options.name ?? property,
      rules: rules.filter((rule) => rule.propertyName === property).reverse(),
      reflected: Reflect.getMetadata('design:type', prototype, property) as unknown,
      typed: transforms.findTypeMetadata(type, property),
      isInitialised: initial !== undefined,
      initial: initial instanceof Date || !isDeepStrictEqual(initial, second[property]) ? undefined : initial,
      documented: (Reflect.getMetadata('swagger/apiModelProperties', prototype, property) ?? {}) as object,
    };
  });
}

function depthOf(target: unknown): number {
  return typeof target === 'function' ? 1 + depthOf(Object.getPrototypeOf(target)) : 0;
}

/** The initial values of a class's properties. A result's class may well need arguments, and then has none. */
function instantiate(type: Type): Record<string, unknown> {
  try {
    return { ...(new type() as object) };
  } catch {
    return {};
  }
}
