import type { Type } from '@nestjs/common';
import { getMetadataStorage } from 'class-validator';

export type Direction = 'arguments' | 'result';

interface TypeMetadata {
  typeFunction?: (help: object) => unknown;
  options?: { discriminator?: { subTypes?: { value: unknown }[] } };
}

interface TransformerStorage {
  _typeMetadatas: Map<unknown, Map<string, TypeMetadata>>;
  findExposeMetadata(
    type: Type,
    property: string,
  ): { options?: { name?: string; toClassOnly?: boolean; toPlainOnly?: boolean } } | undefined;
}

// class-transformer offers no public way to read what its decorators declare; @nestjs/mapped-types reads it here too.
// eslint-disable-next-line @typescript-eslint/no-require-imports
const { defaultMetadataStorage: storage } = require('class-transformer/cjs/storage') as {
  defaultMetadataStorage: TransformerStorage;
};

/** The name that `@Expose` gives a property on the wire. */
export function wireNameOf(dto: Type, property: string, direction: Direction): string {
  const { name, toClassOnly, toPlainOnly } = storage.findExposeMetadata(dto, property)?.options ?? {};
  return ((direction === 'arguments' ? toPlainOnly : toClassOnly) ? undefined : name) ?? property;
}

/** The classes that a DTO's properties hold, by `@Type` or else by the reflected type of a validated property. */
export function nestedClassesOf(dto: Type): [property: string, type: Type][] {
  const found = new Map<string, unknown[]>();
  for (let type: unknown = dto; type; type = Object.getPrototypeOf(type)) {
    for (const [property, metadata] of storage._typeMetadatas.get(type) ?? [])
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
