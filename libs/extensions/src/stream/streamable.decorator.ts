import { SetMetadata } from '@nestjs/common';
import type { ForrstFunctionOptions } from '../../../core/src';
import { STREAMABLE_METADATA } from '../mechanisms/facts/marks';

export interface StreamableOptions {
  /** Refuse a call that does not accept a stream. For a source that never ends. */
  required?: boolean;
  /** Describes each emission, as `returns` describes the result. It is not checked. */
  chunk?: ForrstFunctionOptions['returns'];
}

/** Lets a caller receive each emission of the method's Observable or async iterable as an event. */
export function Streamable(options: StreamableOptions = {}): MethodDecorator & ClassDecorator {
  return SetMetadata(STREAMABLE_METADATA, options);
}
