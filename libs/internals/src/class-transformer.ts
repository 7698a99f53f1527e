// What class-transformer does not publish: the storage of its decorators. @nestjs/mapped-types reads it here too.
import {
  plainToInstance,
  Transform,
  TransformationType,
  type ClassTransformOptions,
  type TypeMetadata,
} from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- the storage has no typed entry point
const library = require('class-transformer/cjs/storage') as { defaultMetadataStorage: MetadataStorage };

/** What class-transformer's decorators have recorded. */
export const storage = library.defaultMetadataStorage;

class Probe {
  @Transform(({ options }) => options)
  options: ClassTransformOptions | undefined;
}

/** A bundler may have given the decorators another copy of the library, whose storage is not this one. */
export const seesDecorators =
  storage.findTransformMetadatas(Probe, 'options', TransformationType.PLAIN_TO_CLASS).length > 0;

/** The options that the library hands to a `@Transform` when it is given none. */
export const DEFAULT_OPTIONS = plainToInstance(Probe, { options: null }).options ?? {};

/** The `@Type` decorators of a class itself, by property. */
export function ownTypeMetadata(type: unknown): Iterable<[string, TypeMetadata]> {
  return (Reflect.get(storage, '_typeMetadatas') as Map<unknown, Map<string, TypeMetadata>>).get(type) ?? [];
}
