import { unescape } from 'node:querystring';
import compareVersions from 'semver/functions/compare';
import { z } from 'zod';
import { canonicalUrn, isJsonObject, isVersion, stabilityOf, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { listIn, type FunctionError, type FunctionVersion, type Schema, type Service } from './service';

const TYPE_NAMES = new Set<unknown>(['string', 'number', 'integer', 'boolean', 'array', 'object', 'null']);

const text = z.string().nullish();
const flag = z.boolean().nullish();
const extensions = z.array(z.looseObject({ urn: z.string() })).nullish();

const functionSchema = z.object({
  name: z.string(),
  version: z.string().refine(isVersion, 'expected a version such as "1.0.0"'),
  summary: text,
  description: text,
  stability: text,
  discoverable: flag,
  deprecated: z.unknown().optional(),
  arguments: z.array(z.unknown()).nullish(),
  result: z.unknown().optional(),
  errors: z.unknown().optional(),
  extensions,
  'x-extensions': extensions,
  'x-default': flag,
  'x-arguments': z.record(z.string(), z.unknown()).nullish(),
  'x-chunk': z.unknown().optional(),
});

const documentSchema = z.object({ functions: z.array(functionSchema), info: z.object({ title: text }).nullish() });

type Described = z.output<typeof functionSchema>;

/** Reads a Description or a Discovery document, bare or in its envelope. `warn` hears of what it cannot read. */
export function readService(given: unknown, source: string, warn: (message: string) => void): Service {
  const document = isJsonObject(given) && 'protocol' in given && given.result ? given.result : given;
  const refuse = (reason: string): never => {
    throw new Failure('badInput', `Expected the description of a service in ${source}, but ${reason}`);
  };
  if (!isJsonObject(document) || !('functions' in document)) refuse('it has no list of "functions"');
  const { data, error } = documentSchema.safeParse(document);
  if (!data) return refuse(`${error.issues[0]?.path.join('.')} is wrong (${error.issues[0]?.message})`);

  const told = new Set<string>();
  const takeForAny = (fault: string): undefined => {
    if (!told.has(fault)) warn(`${fault}, and is taken for any value`);
    told.add(fault);
  };
  const resolve = (ref: string): Schema => follow(document, ref) ?? takeForAny(`${ref} is not in ${source}`);
  const typesOf = ({ type }: JsonObject): string[] | undefined => {
    if (type === undefined) return undefined;
    const names = [type].flat();
    if (names.every((name): name is string => TYPE_NAMES.has(name))) return names;
    return takeForAny(`The type ${JSON.stringify(type)} in ${source} is not one of JSON Schema's`);
  };
  const component = (value: unknown): JsonObject => {
    const target = isJsonObject(value) && typeof value.$ref === 'string' ? resolve(value.$ref) : value;
    return isJsonObject(target) ? target : {};
  };

  const described = data.functions
    .filter(({ discoverable }) => discoverable !== false)
    .sort((a, b) => (a.name === b.name ? compareVersions(a.version, b.version) : a.name < b.name ? -1 : 1));
  const highestStable = new Map(
    described.filter((fn) => stabilityOf(fn.version) === 'stable').map((fn) => [fn.name, fn]),
  );
  const functions = described.map((fn, index) => {
    const { name, version } = described[index - 1] ?? {};
    if (name === fn.name && version === fn.version) refuse(`it lists ${name} ${version} twice`);
    const members = listIn(fn.arguments).map(component);
    if (members.some((it) => typeof it.name !== 'string')) refuse(`an argument of ${fn.name} has no name`);
    const isDefault = fn['x-default'] ?? highestStable.get(fn.name) === fn;
    const errors = listIn(fn.errors).map(component).flatMap(toError);
    return { ...toVersion(fn, members, component(fn.result), isDefault), errors };
  });
  return { title: data.info?.title ?? '', document: document as JsonObject, functions, resolve, typesOf };
}

function toVersion(
  fn: Described,
  members: JsonObject[],
  result: JsonObject,
  isDefault: boolean,
): Omit<FunctionVersion, 'errors'> {
  const settingsOf = (name: string): JsonObject | undefined =>
    (fn['x-extensions'] ?? fn.extensions)?.find(({ urn }) => canonicalUrn(urn) === `urn:forrst:ext:${name}`);
  const stream = settingsOf('stream');
  const streams = fn['x-chunk'] !== undefined || stream?.streamable === true;
  const isList = result.collection === true && !(isJsonObject(result.schema) && result.schema.type === 'array');
  return {
    name: fn.name,
    version: fn.version,
    description: fn.description ?? fn.summary ?? undefined,
    deprecated: fn.deprecated || fn.stability === 'deprecated' ? deprecationOf(fn.deprecated) : undefined,
    isDefault,
    arguments: {
      ...fn['x-arguments'],
      type: 'object',
      properties: Object.fromEntries(members.map((member) => [member.name as string, schemaOfArgument(member)])),
      required: members.filter(({ required }) => required === true).map(({ name }) => name),
    },
    result: isList && result.schema ? { type: 'array', items: result.schema } : result.schema,
    stream: streams
      ? { required: stream?.required === true, resumable: stream?.resumable === true, chunk: fn['x-chunk'] }
      : undefined,
    isAsync: settingsOf('async')?.long_running !== undefined,
    settingsOf,
  };
}

/** The Discovery document has `data` for `details`. An entry without a code tells a caller nothing. */
function toError({ code, message, description, details, data }: JsonObject): FunctionError[] {
  if (typeof code !== 'string') return [];
  const told = [description, message].find((it): it is string => typeof it === 'string' && it !== code);
  return [{ code, description: told, details: details ?? data ?? undefined }];
}

function schemaOfArgument({ schema, description, summary, deprecated }: JsonObject): Schema {
  if (schema === false) return schema;
  return {
    description: description ?? summary,
    ...(Boolean(deprecated) && { deprecated: true, 'x-deprecated': deprecated }),
    ...(isJsonObject(schema) && schema),
  };
}

export function deprecationOf(value: unknown): FunctionVersion['deprecated'] {
  const { reason, sunset } = isJsonObject(value) ? value : ({} as JsonObject);
  return { reason: text.safeParse(reason).data ?? undefined, sunset: text.safeParse(sunset).data ?? undefined };
}

/** Only within the document: nothing is fetched. */
function follow(document: unknown, ref: string): unknown {
  if (!ref.startsWith('#/')) return undefined;
  const step = (parent: unknown, segment: string): unknown => {
    const key = unescape(segment).replace(/~1/g, '/').replace(/~0/g, '~');
    return typeof parent === 'object' && parent && Object.hasOwn(parent, key) ? (parent as JsonObject)[key] : undefined;
  };
  return ref.split('/').slice(1).reduce(step, document);
}
