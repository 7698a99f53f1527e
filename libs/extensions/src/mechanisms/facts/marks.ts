// What one extension's decorator records on a function or a DTO, and others read.
import type { Type } from '@nestjs/common';
import type { JsonObject } from '../../../../protocol/src';

export const ASYNC_OPERATION_METADATA = 'forrst:async-operation';
export const STREAMABLE_METADATA = 'forrst:streamable';

export interface DeprecatedOptions {
  /** What the caller should know and do. */
  message: string;
  /** The day of removal, as `2031-02-01`. It only informs: calls go on working after it. */
  sunset?: string;
  /** What to use instead. `mapping` gives, for each old value of an argument, the arguments that replace it. */
  replacement?: { function?: string; version?: string; argument?: string; mapping?: JsonObject; field?: string };
  /** URL of a migration guide. */
  documentation?: string;
  /** On a method: deprecate only the argument at this dotted path. For arguments that have no DTO class. */
  argument?: string;
  /** On a method: deprecate only the result's field at this dotted path. */
  field?: string;
}

export const DEPRECATED_METADATA = 'forrst:deprecated';
export const DEPRECATED_FIELDS_METADATA = 'forrst:deprecated-fields';

/** A DTO's deprecated properties, inherited ones too, by property name. */
export function deprecatedFieldsOf(dto: Type): ReadonlyMap<string, DeprecatedOptions> {
  return (
    (Reflect.getMetadata(DEPRECATED_FIELDS_METADATA, dto) as Map<string, DeprecatedOptions> | undefined) ?? new Map()
  );
}
