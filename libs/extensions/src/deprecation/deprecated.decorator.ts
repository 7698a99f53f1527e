import type { Type } from '@nestjs/common';
import { z } from 'zod';
import { parseSettings } from '../../../core/src';
import {
  DEPRECATED_FIELDS_METADATA,
  DEPRECATED_METADATA,
  deprecatedFieldsOf,
  type DeprecatedOptions,
} from '../mechanisms/facts/marks';

const text = z.string().min(1);
const path = z.string().regex(/^[^.]+(\.[^.]+)*$/, 'expected a dotted path such as "address.zip"');
const propertySchema = z.strictObject({
  message: text,
  sunset: z.iso.date('expected a date such as "2031-02-01"').optional(),
  replacement: z
    .strictObject({ function: text, version: text, argument: text, field: text })
    .extend({ mapping: z.record(z.string(), z.json()) })
    .partial()
    .optional(),
  documentation: z.url().optional(),
});
const methodSchema = propertySchema
  .extend({ argument: path.optional(), field: path.optional() })
  .refine(
    ({ argument, field }) => !argument || !field,
    'give "argument" or "field", and repeat the decorator for both',
  );

/**
 * Warns callers about a function's version (on a method), every function of a provider (on its class), or an argument
 * or result field (on a DTO's property).
 */
export function Deprecated(options: DeprecatedOptions): ClassDecorator & MethodDecorator & PropertyDecorator {
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const method: unknown = descriptor?.value;
    const owner = key === undefined ? (target as Type) : (target.constructor as Type);
    const place = `@Deprecated on ${owner.name}${key === undefined ? '' : `.${String(key)}`}`;
    if (key !== undefined && typeof method !== 'function') {
      const fields = new Map(deprecatedFieldsOf(owner)).set(String(key), parseSettings(propertySchema, options, place));
      return Reflect.defineMetadata(DEPRECATED_FIELDS_METADATA, fields, owner);
    }
    const marked = method ?? target;
    const earlier = (Reflect.getOwnMetadata(DEPRECATED_METADATA, marked) ?? []) as DeprecatedOptions[];
    Reflect.defineMetadata(DEPRECATED_METADATA, [parseSettings(methodSchema, options, place), ...earlier], marked);
  };
}
