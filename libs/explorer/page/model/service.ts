import type { ForrstClient } from '../../../client/src';
import { canonicalUrn, type JsonObject } from '../../../protocol/src';
import { Schemas, type Deprecation, type Schema } from './schema';

export interface Tag {
  name: string;
  summary?: string;
  description?: string;
}

/** One version of a function, as the Description document has it. */
export interface DescribedFunction {
  name: string;
  version: string;
  summary?: string;
  description?: string;
  tags?: Tag[];
  deprecated?: Deprecation;
  arguments: { name: string; schema: Schema; required: boolean }[];
  result?: { schema: Schema };
  errors?: { code: string; message: string; description?: string; details?: Schema; 'x-status'?: number }[];
  side_effects?: string[];
  examples?: { name: string; arguments: JsonObject; result?: unknown }[];
  'x-default'?: boolean;
  'x-arguments'?: Schema;
  'x-chunk'?: Schema;
  'x-extensions'?: (JsonObject & { urn: string })[];
}

export interface Service {
  info: { title: string; version: string; description?: string };
  /** The versions of each function, in ascending order. */
  functions: Map<string, DescribedFunction[]>;
  schemas: Schemas;
  /** The document as it came. */
  description: unknown;
}

export type Mode = 'Call' | 'Stream' | 'Operation';

export const STREAM = 'urn:forrst:ext:stream';
export const ASYNC = 'urn:forrst:ext:async';

interface Description {
  info: Service['info'];
  functions: (Omit<DescribedFunction, 'tags'> & { tags?: (Tag | { $ref: string })[] })[];
  components?: { schemas?: Record<string, Schema>; tags?: Record<string, Tag> };
}

export async function loadService(client: ForrstClient): Promise<Service> {
  const description = (await client.call('urn:cline:forrst:fn:describe', {})) as Description;
  const { info, components = {} } = description;
  const resolve = (tag: Tag | { $ref: string }): Tag | Tag[] =>
    '$ref' in tag ? (components.tags?.[tag.$ref.replace('#/components/tags/', '')] ?? []) : tag;
  const functions: Service['functions'] = new Map();
  for (const { tags, ...fn } of description.functions)
    functions.set(fn.name, [
      ...(functions.get(fn.name) ?? []),
      { ...fn, ...(tags && { tags: tags.flatMap(resolve) }) },
    ]);
  return { info, functions, schemas: new Schemas(components.schemas), description };
}

export function usualVersion(versions: readonly DescribedFunction[]): DescribedFunction {
  return versions.find((fn) => fn['x-default']) ?? (versions.at(-1) as DescribedFunction);
}

export function argumentsSchemaOf(fn: DescribedFunction): Schema {
  return {
    type: 'object',
    ...fn['x-arguments'],
    properties: Object.fromEntries(fn.arguments.map(({ name, schema }) => [name, schema])),
    required: fn.arguments.filter(({ required }) => required).map(({ name }) => name),
  };
}

/** The extensions that the function takes, each with its settings, by canonical URN. */
export function extensionsOf(fn: DescribedFunction): Map<string, JsonObject> {
  return new Map(fn['x-extensions']?.map(({ urn, version, ...settings }) => [canonicalUrn(urn), settings]));
}

/** The ways to call it. The first shows the most. */
export function modesOf(fn: DescribedFunction): Mode[] {
  const extensions = extensionsOf(fn);
  const stream = extensions.get(STREAM);
  const modes: (Mode | false)[] = [
    stream?.streamable === true && 'Stream',
    extensions.has(ASYNC) && 'Operation',
    stream?.required !== true && 'Call',
  ];
  return modes.filter((mode) => mode !== false);
}
