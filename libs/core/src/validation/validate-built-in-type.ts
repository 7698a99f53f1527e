import type { Type } from '@nestjs/common';
import { z } from 'zod';
import { FaultList, type Place } from './faults';

const timestamp = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);

const CHECKS = new Map<unknown, { constraint: string; expected: string; accepts: (value: unknown) => boolean }>([
  [String, { constraint: 'isString', expected: 'a string', accepts: (value) => typeof value === 'string' }],
  [Number, { constraint: 'isNumber', expected: 'a number', accepts: (value) => typeof value === 'number' }],
  [Boolean, { constraint: 'isBoolean', expected: 'a boolean', accepts: (value) => typeof value === 'boolean' }],
  [Array, { constraint: 'isArray', expected: 'an array', accepts: Array.isArray }],
  [
    Date,
    {
      constraint: 'isDate',
      expected: 'an RFC 3339 timestamp',
      accepts: (value) => value instanceof Date || timestamp.safeParse(value).success,
    },
  ],
]);

/** What TypeScript reflects for interfaces, unions and the like. They say nothing that can be checked. */
const OPAQUE_TYPES = new Set<unknown>([Object, Function, Promise, Buffer, BigInt, Symbol]);

export function isDtoClass(type: unknown): type is Type {
  return typeof type === 'function' && !CHECKS.has(type) && !OPAQUE_TYPES.has(type);
}

/** Checks one field against its reflected type. Reflection does not tell what is optional, so absence passes. */
export function validateBuiltInType(type: unknown, value: unknown, place: Place): unknown {
  const check = CHECKS.get(type);
  if (!check || value === undefined || value === null) return value;
  if (!check.accepts(value))
    throw new FaultList(place).add([], `Expected ${check.expected}`, check.constraint).toError();
  return type === Date ? new Date(value as string) : value;
}
