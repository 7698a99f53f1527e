import type { Schema } from './schema';

export const TEXT: Schema = { type: 'string' };
export const FLAG: Schema = { type: 'boolean' };
export const INTEGER: Schema = { type: 'integer' };

export function oneOf(...values: unknown[]): Schema {
  return { type: 'string', enum: values };
}

export function listOf(items: Schema): Schema {
  return { type: 'array', items };
}

export function someOf(...values: unknown[]): Schema {
  return { ...listOf(oneOf(...values)), uniqueItems: true };
}

export function explained(schema: Schema, description: string): Schema {
  return { ...schema, description };
}

export function object(required: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema {
  return { type: 'object', properties: { ...required, ...optional }, required: Object.keys(required) };
}
