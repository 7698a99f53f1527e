import { z } from 'zod';
import { callback } from '../mechanisms/settings/schemas';
import { OPERATORS, OPERATORS_BY_TYPE, VALUE_TYPES } from './operators';
import { PAGINATION_STYLES } from './query-definition';

const MAX_DEPTH = 5;

const property = z.string().min(1).optional();
const filter = z.union([z.boolean(), z.array(z.enum(OPERATORS))]);

/** Also takes the bare type. */
function typed<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> {
  return z.preprocess((given) => (typeof given === 'string' ? { type: given } : given), schema);
}

function named<Schema extends z.ZodType>(
  schema: Schema,
  reserved: readonly string[],
): z.ZodType<Record<string, z.output<Schema>>> {
  return z
    .record(z.string(), schema)
    .superRefine((members, context) => {
      for (const name of Object.keys(members)) {
        if (/^[A-Za-z][\w-]*$/.test(name) && !reserved.includes(name)) continue;
        const message = `a name starts with a letter, holds only letters, digits, "_" and "-", and is none of ${reserved.join(', ')}. Choose another, and set "property"`;
        context.addIssue({ code: 'custom', path: [name], message });
      }
    })
    .default({});
}

function operatorsFit({ type, filter }: Pick<ParsedAttribute, 'type' | 'filter'>): boolean {
  return typeof filter === 'boolean' || filter.every((operator) => OPERATORS_BY_TYPE[type].includes(operator));
}

const UNFIT = { path: ['filter'], message: 'an operator does not fit the type' };

const attribute = z.strictObject({
  type: z.enum(VALUE_TYPES),
  property,
  filter: filter.default(false),
  sort: z.boolean().default(false),
  select: z.boolean().default(true),
  value: callback<(row: object) => unknown>().optional(),
});

const id = z.strictObject({
  type: z.enum(['integer', 'string']),
  property,
  filter: filter.default(true),
  sort: z.boolean().default(true),
});

const resource = z.strictObject({
  type: z.string().min(1),
  id: typed(id.refine(operatorsFit, UNFIT)),
  attributes: named(
    typed(
      attribute
        .refine(operatorsFit, UNFIT)
        .refine(({ type, sort }) => !sort || type !== 'json', { path: ['sort'], message: 'json cannot be sorted' }),
    ),
    ['id', 'type'],
  ),
  defaultFields: z.array(z.string()).optional(),
});

const link = { many: z.boolean().default(false), property, linkage: z.boolean().default(true) };

export type ParsedAttribute = z.output<typeof attribute>;

export interface ParsedResource extends z.output<typeof resource> {
  relationships: Record<string, ParsedResource & z.output<z.ZodObject<typeof link>>>;
}

function relationships(levelsLeft: number): z.ZodType<ParsedResource['relationships']> {
  const member =
    levelsLeft === 0
      ? z.never(`relationships nest at most ${MAX_DEPTH} deep, and cannot form a cycle`)
      : resource.extend({ ...link, relationships: relationships(levelsLeft - 1) });
  return named(member, ['id', 'type', 'self', 'default', 'defaults']);
}

export const definitionSchema = resource.extend({
  relationships: relationships(MAX_DEPTH),
  defaultSorts: z.array(z.strictObject({ attribute: z.string(), direction: z.enum(['asc', 'desc']) })).default([]),
  pagination: z
    .strictObject({
      styles: z.array(z.enum(PAGINATION_STYLES)).min(1).default(['offset', 'cursor']),
      defaultLimit: z.int().positive().optional(),
      maxLimit: z.int().positive().max(10_000).default(100),
      total: z.boolean().default(true),
      time: z.string().optional(),
    })
    .prefault({}),
  single: z.boolean().default(false),
});
