import type { Type } from '@nestjs/common';
import { Type as MemberType, TransformationType, type TypeMetadata } from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';
import { getMetadataStorage } from 'class-validator';
import { isDtoClass } from '../validation/validate-built-in-type';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- the storage has no typed entry point
const { defaultMetadataStorage: storage } = require('class-transformer/cjs/storage') as {
  defaultMetadataStorage: MetadataStorage;
};

class Probe {
  @MemberType(() => String)
  member: unknown;
}

/** Names the `@ValidateNested` members, at any depth, that stay plain objects and so have no rules to check. */
export function untypedMembers(root: Type, convertsImplicitly: boolean): string[] {
  // A bundler may have given the decorators another copy of the library, whose storage is not this one.
  if (!typeMetadataOf(Probe, 'member')) return [];
  const untyped = new Set<string>();
  const reached = new Set([root]);
  for (const dto of reached) {
    const rules = getMetadataStorage().getTargetValidationMetadatas(dto, dto.name, true, false);
    for (const { type, propertyName: member } of rules) {
      if (type !== 'nestedValidation') continue;
      if (storage.findTransformMetadatas(dto, member, TransformationType.PLAIN_TO_CLASS).length > 0) continue;
      const declared = typeMetadataOf(dto, member);
      const reflected: unknown = Reflect.getMetadata('design:type', dto.prototype as object, member);
      if (declared) classesOf(declared).forEach((nested) => reached.add(nested));
      else if (convertsImplicitly && isDtoClass(reflected)) reached.add(reflected);
      else untyped.add(`${dto.name}.${member}`);
    }
  }
  return [...untyped];
}

function typeMetadataOf(dto: Type, member: string): TypeMetadata | undefined {
  return storage.findTypeMetadata(dto, member);
}

function classesOf({ typeFunction, reflectedType, options }: TypeMetadata): Type[] {
  const subTypes = options.discriminator?.subTypes.map(({ value }) => value) ?? [];
  try {
    return [typeFunction ? typeFunction() : (reflectedType as unknown), ...subTypes].filter(isDtoClass);
  } catch {
    // The class depends on the value, which only a call has.
    return subTypes;
  }
}
