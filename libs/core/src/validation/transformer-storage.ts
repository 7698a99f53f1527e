import { TransformationType, Transform, plainToInstance, type ClassTransformOptions } from 'class-transformer';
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
