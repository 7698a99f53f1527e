import { isDeepStrictEqual } from 'node:util';
import compareVersions from 'semver/functions/compare';
import { PROTOCOL, stabilityOf, type JsonObject } from '../../../protocol/src';
import type { SchemaSet } from '../../../support/src/schema-set';
import { Failure } from '../failure';
import type { SourceFunction } from './functions/read-function';

/** The Description document, in the form that a running service gives. `only` cuts it down to one function. */
export function renderDocument(
  all: readonly SourceFunction[],
  set: SchemaSet,
  { title = 'app', version = '0.0.0', servers, ...about }: JsonObject,
  only?: string,
): JsonObject {
  const sorted = withoutReplaced(
    all.toSorted((a, b) => (a.name === b.name ? compareVersions(a.version, b.version) : a.name < b.name ? -1 : 1)),
  );
  const defaults = new Map(
    sorted.filter((fn) => stabilityOf(fn.version) === 'stable').map((fn) => [fn.name, fn.version]),
  );
  const listed = sorted.filter((fn) => fn.discoverable && (only === undefined || fn.name === only));
  const roots = listed.flatMap((fn) => [
    fn.arguments,
    fn.result,
    fn.chunk ?? {},
    ...(fn.errors ?? []).map((it) => it.details ?? {}),
  ]);
  const published = set.publish(roots, '#/components/schemas/');
  const link = (schema: JsonObject | undefined): JsonObject | undefined => schema && published.link(schema);

  const entries = listed.map((fn): JsonObject => {
    const { properties, required, ...beyondList } = published.link(fn.arguments);
    const members = Object.entries(properties as Record<string, JsonObject>).map(([name, schema]) => ({
      name,
      schema,
      required: (required as string[]).includes(name),
      description: schema.description,
      deprecated: schema['x-deprecated'],
    }));
    return {
      name: fn.name,
      version: fn.version,
      ...fn.facts,
      arguments: members.sort((a, b) => Number(b.required) - Number(a.required)),
      result: { schema: link(fn.result) },
      errors: fn.errors?.map(({ facts, details }) => ({ ...facts, details: link(details) })),
      'x-default': defaults.get(fn.name) === fn.version,
      'x-arguments': Object.keys(beyondList).length > 0 ? beyondList : undefined,
      'x-chunk': link(fn.chunk),
    };
  });
  const functions = entries.filter((entry, index) => {
    const [fn, earlier] = [listed[index] as SourceFunction, listed[index - 1]];
    if (!earlier || !isSame(fn, earlier)) return true;
    if (isDeepStrictEqual(entry, entries[index - 1])) return false;
    throw new Failure(
      'badInput',
      `${fn.name} ${fn.version} is declared in two ways, at ${earlier.place} and ${fn.place}. Name a tsconfig that holds one of them`,
    );
  });
  const document = {
    forrst: PROTOCOL.version,
    describe: '0.1.0',
    info: { title, version, ...about },
    servers,
    functions,
    components: { schemas: published.schemas },
  };
  return JSON.parse(JSON.stringify(document)) as JsonObject;
}

const isSame = (a: SourceFunction, b: SourceFunction): boolean => a.name === b.name && a.version === b.version;

/** An application cannot serve a function from both a class and its subclass, and the subclass is the likelier one. */
function withoutReplaced(functions: readonly SourceFunction[]): SourceFunction[] {
  const bases = new Map<string, Set<unknown>>();
  const keyOf = ({ name, version }: SourceFunction): string => `${name} ${version}`;
  for (const fn of functions) bases.set(keyOf(fn), new Set([...(bases.get(keyOf(fn)) ?? []), ...fn.lineage.slice(1)]));
  return functions.filter((fn) => !bases.get(keyOf(fn))?.has(fn.lineage[0]));
}
