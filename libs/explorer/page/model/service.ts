import type { ForrstClient } from '../../../client/src';
import { canonicalUrn, type JsonObject } from '../../../protocol/src';
import { Schemas, type Deprecation, type Schema } from './schema';

/** One version of a function, as the Description document has it. */
export interface DescribedFunction {
  name: string;
  version: string;
  description?: string;
  deprecated?: Deprecation;
  arguments: { name: string; schema: Schema; required: boolean }[];
  result?: { schema: Schema };
  errors?: { code: string; message: string }[];
  side_effects?: string[];
  examples?: { name: string; arguments: JsonObject }[];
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
}

export type Mode = 'Call' | 'Stream' | 'Operation';

export const STREAM = 'urn:forrst:ext:stream';
export const ASYNC = 'urn:forrst:ext:async';

export async function loadService(client: ForrstClient): Promise<Service> {
  const described = (await client.call('urn:cline:forrst:fn:describe', {})) as {
    info: Service['info'];
    functions: DescribedFunction[];
    components?: { schemas?: Record<string, Schema> };
  };
  const functions: Service['functions'] = new Map();
  for (const fn of described.functions) functions.set(fn.name, [...(functions.get(fn.name) ?? []), fn]);
  return { info: described.info, functions, schemas: new Schemas(described.components?.schemas) };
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
