import compareVersions from 'semver/functions/compare';
import { canonicalUrn, isJsonObject, stabilityOf, type JsonObject } from '../../../protocol/src';

/** One version of a function. Its schemas are draft-07, and may come from another server, so none is trusted. */
export interface DescribedVersion {
  name: string;
  version: string;
  summary: string | undefined;
  description: string | undefined;
  tags: string[];
  isDeprecated: boolean;
  /** Whether a call that names no version gets this one. */
  isDefault: boolean;
  arguments: JsonObject;
  result: unknown;
  errors: { code: string; description: string | undefined; status: unknown; details: unknown }[];
  examples: { name: string; description: string | undefined; arguments: unknown; result: unknown }[];
  idempotencyKey: 'required' | 'optional' | undefined;
  mustStream: boolean;
}

export const objectIn = (value: unknown): JsonObject => (isJsonObject(value) ? value : {});
export const textIn = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** What a reference within the document points at. Nothing is fetched. */
export function follow(document: JsonObject, ref: string): unknown {
  const step = (parent: unknown, segment: string): unknown => {
    const key = decodeURIComponent(segment).replace(/~1/g, '/').replace(/~0/g, '~');
    return typeof parent === 'object' && parent && Object.hasOwn(parent, key) ? (parent as JsonObject)[key] : undefined;
  };
  try {
    return ref.startsWith('#/') ? ref.split('/').slice(1).reduce(step, document) : undefined;
  } catch {
    return undefined;
  }
}

/** The versions of each function of a Description or Discovery document, in rising order. */
export function readDescription(document: JsonObject): DescribedVersion[][] {
  const all = componentsIn(document, document.functions)
    .filter(({ discoverable }) => discoverable !== false)
    .sort((a, b) => compareVersions(a.version as string, b.version as string));
  const byName = new Map<string, JsonObject[]>();
  for (const fn of all) byName.set(fn.name as string, [...(byName.get(fn.name as string) ?? []), fn]);
  return [...byName]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, versions]) => {
      const highestStable = versions.findLast(({ version }) => stabilityOf(version as string) === 'stable');
      return versions.map((fn) => readVersion(document, fn, fn === highestStable));
    });
}

function componentOf(document: JsonObject, value: unknown): JsonObject {
  const ref = textIn(objectIn(value).$ref);
  return objectIn(ref === undefined ? value : follow(document, ref));
}

function componentsIn(document: JsonObject, list: unknown): JsonObject[] {
  return Array.isArray(list) ? list.map((item) => componentOf(document, item)) : [];
}

function readVersion(document: JsonObject, fn: JsonObject, isHighestStable: boolean): DescribedVersion {
  const listed = (list: unknown): JsonObject[] => componentsIn(document, list);
  const settingsOf = (name: string): JsonObject | undefined =>
    listed(fn['x-extensions'] ?? fn.extensions).find(
      ({ urn }) => canonicalUrn(String(urn)) === `urn:forrst:ext:${name}`,
    );
  const members = listed(fn.arguments);
  const required = members.filter((member) => member.required === true).map(({ name }) => name);
  const { schema, collection } = componentOf(document, fn.result);
  const idempotency = settingsOf('idempotency');
  return {
    name: fn.name as string,
    version: fn.version as string,
    summary: textIn(fn.summary),
    description: textIn(fn.description ?? fn.summary),
    tags: (Array.isArray(fn.tags) ? fn.tags : []).flatMap((tag) => textIn(objectIn(tag).name) ?? []),
    isDeprecated: Boolean(fn.deprecated) || fn.stability === 'deprecated',
    isDefault: (fn['x-default'] ?? isHighestStable) === true,
    arguments: {
      ...objectIn(fn['x-arguments']),
      type: 'object',
      properties: Object.fromEntries(members.map((member) => [member.name as string, schemaOfArgument(member)])),
      ...(required.length > 0 && { required }),
    },
    result: collection === true && objectIn(schema).type !== 'array' ? { type: 'array', items: schema ?? {} } : schema,
    errors: listed(fn.errors)
      .filter(({ code }) => typeof code === 'string')
      .map((error) => ({
        code: error.code as string,
        description: textIn(error.description ?? error.message),
        status: error['x-status'],
        details: error.details ?? error.data,
      })),
    examples: listed(fn.examples).map((example, index) => ({
      name: textIn(example.name) ?? `Example ${index + 1}`,
      description: textIn(example.description),
      arguments: example.arguments,
      result: 'arguments' in example ? example.result : undefined,
    })),
    idempotencyKey: idempotency && (idempotency.required === true ? 'required' : 'optional'),
    mustStream: settingsOf('stream')?.required === true,
  };
}

function schemaOfArgument({ schema, description }: JsonObject): unknown {
  return schema === false ? schema : { ...(typeof description === 'string' && { description }), ...objectIn(schema) };
}
