import type { Type } from '@nestjs/common';
import type { ExposeMetadata, TypeMetadata } from 'class-transformer';
import { getMetadataStorage, type MetadataStorage, type ValidatorOptions } from 'class-validator';
import { isDeepStrictEqual } from 'node:util';
import { ownTypeMetadata, storage as transforms } from '../../../../internals/src/class-transformer';
import { documentedProperties, isHidden, type DocumentedProperty } from './swagger-metadata';

export type Direction = 'input' | 'output';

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
  /** From `@ApiProperty` or the plugin of @nestjs/swagger. */
  documented: DocumentedProperty | undefined;
  /** By `@ApiHideProperty`. */
  isHidden: boolean;
}

/** The members that cross the wire in one direction, those of a base class first. */
export function membersOf(type: Type, direction: Direction, options: ValidatorOptions): DtoMember[] {
  const prototype = type.prototype as object;
  const { always = false, strictGroups = false, groups } = options;
  const rules = getMetadataStorage().getTargetValidationMetadatas(type, '', always, strictGroups, groups);
  const documented = documentedProperties(type);
  const properties = new Set([
    ...rules.toSorted((a, b) => depthOf(a.target) - depthOf(b.target)).map((rule) => rule.propertyName),
    ...transforms.getExposedMetadatas(type).flatMap(({ propertyName }) => propertyName ?? []),
    ...documented.keys(),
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
    const own = rules.filter((rule) => rule.propertyName === property).reverse();
    // Swagger's `name` renames nothing, so rules still look for the property.
    const alias = direction === 'output' || own.length === 0 ? documented.get(property)?.options.name : undefined;
    return {
      property,
      name: exposed?.options.name ?? (typeof alias === 'string' ? alias : property),
      rules: own,
      reflected: Reflect.getMetadata('design:type', prototype, property) as unknown,
      typed: transforms.findTypeMetadata(type, property),
      isInitialised: initial !== undefined,
      initial: initial instanceof Date || !isDeepStrictEqual(initial, second[property]) ? undefined : initial,
      documented: documented.get(property),
      isHidden: isHidden(type, property),
    };
  });
}

/** The name that `@Expose` gives a property on the wire. */
export function wireNameOf(dto: Type, property: string, direction: Direction): string {
  const { name, toClassOnly, toPlainOnly } =
    (transforms.findExposeMetadata(dto, property) as ExposeMetadata | undefined)?.options ?? {};
  return ((direction === 'input' ? toPlainOnly : toClassOnly) ? undefined : name) ?? property;
}

/** The classes that a DTO's properties hold, by `@Type` or else by the reflected type of a validated property. */
export function nestedClassesOf(dto: Type): [property: string, type: Type][] {
  const found = new Map<string, unknown[]>();
  for (let type: unknown = dto; type; type = Object.getPrototypeOf(type)) {
    for (const [property, metadata] of ownTypeMetadata(type))
      if (!found.has(property)) found.set(property, declaredClasses(metadata, property));
  }
  for (const { propertyName } of getMetadataStorage().getTargetValidationMetadatas(dto, '', true, false)) {
    if (!found.has(propertyName))
      found.set(propertyName, [Reflect.getMetadata('design:type', dto.prototype as object, propertyName)]);
  }
  return [...found].flatMap(([property, types]) =>
    types.filter((type) => typeof type === 'function').map((type): [string, Type] => [property, type as Type]),
  );
}

function declaredClasses({ typeFunction, options }: TypeMetadata, property: string): unknown[] {
  const subTypes = options?.discriminator?.subTypes?.map(({ value }) => value) ?? [];
  try {
    return [typeFunction?.({ newObject: {}, object: {}, property }), ...subTypes];
  } catch {
    // The function chooses a class by the value, and there is none at boot.
    return subTypes;
  }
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
