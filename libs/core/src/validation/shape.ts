import type { Type } from '@nestjs/common';
import { z } from 'zod';
import { isStandardSchema, type StandardSchema } from '../support/standard-schema';

/** Checks, in settings, something that describes a value: a DTO class or a Standard Schema. */
export const shapeSchema = z.custom<Type | StandardSchema>(
  (value) => typeof value === 'function' || isStandardSchema(value),
  'expected a DTO class or a Standard Schema',
);
