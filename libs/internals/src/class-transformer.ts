// What class-transformer does not publish: the storage of its decorators. @nestjs/mapped-types reads it here too.
import {
  plainToInstance,
  Transform,
  TransformationType,
  type ClassTransformOptions,
  type TypeMetadata,
} from 'class-transformer';
import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';

type Library = { defaultMetadataStorage: MetadataStorage };

class Probe {
  @Transform(({ options }) => options)
  options: ClassTransformOptions | undefined;
}

function hasProbe({ defaultMetadataStorage }: Library): boolean {
  return defaultMetadataStorage.findTransformMetadatas(Probe, 'options', TransformationType.PLAIN_TO_CLASS).length > 0;
}

/* eslint-disable @typescript-eslint/no-require-imports -- the storage has no typed entry point */
/** The package has three builds, each with a storage. Node takes the first; a bundler may give the decorators another. */
function findLibrary(): Library {
  const main = require('class-transformer/cjs/storage') as Library;
  if (hasProbe(main)) return main;
  try {
    const others = [
      require('class-transformer/esm5/storage'),
      require('class-transformer/esm2015/storage'),
    ] as Library[];
    return others.find(hasProbe) ?? main;
  } catch {
    return main;
  }
}
/* eslint-enable @typescript-eslint/no-require-imports */

const library = findLibrary();

/** What class-transformer's decorators have recorded. */
export const storage = library.defaultMetadataStorage;

/** False if the decorators come from a copy of the library whose storage cannot be reached. */
export const seesDecorators = hasProbe(library);

/** The options that the library hands to a `@Transform` when it is given none. */
export const DEFAULT_OPTIONS = plainToInstance(Probe, { options: null }).options ?? {};

/** The `@Type` decorators of a class itself, by property. */
export function ownTypeMetadata(type: unknown): Iterable<[string, TypeMetadata]> {
  return (Reflect.get(storage, '_typeMetadatas') as Map<unknown, Map<string, TypeMetadata>>).get(type) ?? [];
}
