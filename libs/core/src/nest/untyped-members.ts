import type { Type } from '@nestjs/common';
import { TransformationType, type TypeMetadata } from 'class-transformer';
import { getMetadataStorage } from 'class-validator';
import { seesDecorators, storage } from '../../../internals/src/class-transformer';
import { isDtoClass } from '../validation/validate-built-in-type';

/** Names the `@ValidateNested` members, at any depth, that stay plain objects and so have no rules to check. */
export function untypedMembers(root: Type, convertsImplicitly: boolean): string[] {
  if (!seesDecorators) return [];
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
