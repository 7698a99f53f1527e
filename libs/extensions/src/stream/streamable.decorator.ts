import { SetMetadata } from '@nestjs/common';
import type { ForrstFunctionOptions } from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { STREAMABLE_METADATA } from '../mechanisms/facts/marks';

export interface StreamableOptions<Chunk = JsonObject> {
  /** Refuse a call that does not accept a stream. For a source that never ends. */
  required?: boolean;
  /** Describes each emission, as `returns` describes the result. It is not checked. */
  chunk?: ForrstFunctionOptions['returns'];
  /**
   * Makes the stream resumable: names a chunk, in at most 1,024 bytes. After a break the method is called again, and
   * must go on after the chunk that `ctx.cursor` names. `chunk` is what the caller sees: JSON, with its masks.
   */
  cursor?: (chunk: Chunk) => string;
}

/** Lets a caller receive each emission of the method's Observable or async iterable as an event. */
export function Streamable<Chunk = JsonObject>(
  options: StreamableOptions<Chunk> = {},
): MethodDecorator & ClassDecorator {
  return SetMetadata(STREAMABLE_METADATA, options);
}
