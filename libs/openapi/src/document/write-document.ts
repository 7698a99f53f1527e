import type { JsonObject } from '../../../protocol/src';
import { Components, type Target } from './components';
import { objectIn, readDescription, textIn, type DescribedVersion } from './read-description';
import { failuresOf, jsonContent } from './responses';

/** An OpenAPI 3.1 document. */
export interface OpenApiDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  paths: Record<string, JsonObject>;
  components: { schemas: Record<string, JsonObject>; [kind: string]: unknown };
  [member: string]: unknown;
}

const PATH_PARAMETER = /(?<=\/):(\w+)/g;

/** The plain routes of a service whose endpoint is at `path`, from its Description or Discovery document. */
export function writeDocument(description: JsonObject, path: string, target: Target = {}): OpenApiDocument {
  const components = new Components(description, target);
  const base = path.replace(/\/$/, '').replace(PATH_PARAMETER, '{$1}');
  const inPath = [...path.matchAll(PATH_PARAMETER)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const paths = readDescription(description).flatMap((all): [string, JsonObject][] => {
    // A plain route cannot stream.
    const versions = all.filter(({ mustStream }) => !mustStream);
    const main = versions.find(({ isDefault }) => isDefault) ?? versions.at(-1);
    if (!main) return [];
    const segment = encodeURIComponent(main.name).replaceAll('%3A', ':');
    return [[`${base}/${segment}`, { post: operationOf(main, versions, inPath, components) }]];
  });
  const { title, version, description: about, contact, license, terms_of_service: terms } = objectIn(description.info);
  return {
    openapi: '3.1.0',
    info: {
      title: textIn(title) ?? 'Forrst service',
      version: textIn(version) ?? '0.0.0',
      ...(typeof about === 'string' && { description: about }),
      ...(typeof terms === 'string' && { termsOfService: terms }),
      ...(contact !== undefined && { contact: objectIn(contact) }),
      ...(license !== undefined && { license: objectIn(license) }),
    },
    paths: Object.fromEntries(paths),
    components: { schemas: components.schemas },
  };
}

/** OpenAPI cannot choose schemas by a query parameter, so they are those of `main`. */
function operationOf(
  main: DescribedVersion,
  versions: DescribedVersion[],
  inPath: JsonObject[],
  components: Components,
): JsonObject {
  const { name, summary, tags, description, isDeprecated, idempotencyKey } = main;
  const examplesOf = (part: 'arguments' | 'result'): [string, JsonObject][] =>
    main.examples
      .filter((example) => example[part] !== undefined)
      .map((it) => [it.name, { ...(it.description && { description: it.description }), value: it[part] }]);
  const others = versions
    .filter((other) => other !== main)
    .map((it) => [it.version, { arguments: components.adopt(it.arguments), result: components.adopt(it.result) }]);
  return {
    operationId: name,
    tags: tags.length > 0 ? tags : [name.startsWith('urn:') ? name.split(':')[1] : name.split('.')[0]],
    ...(summary !== undefined && { summary }),
    ...(description !== undefined && { description }),
    ...(isDeprecated && { deprecated: true }),
    parameters: [
      ...structuredClone(inPath),
      versionParameter(main, versions),
      ...(idempotencyKey ? [keyParameter(main)] : []),
    ],
    // Without a body, generated clients send no Content-Type, which is refused.
    requestBody: { required: true, content: jsonContent(components.adopt(main.arguments), examplesOf('arguments')) },
    responses: {
      200: { description: 'The result', content: jsonContent(components.adopt(main.result), examplesOf('result')) },
      ...failuresOf(main, components),
    },
    ...(others.length > 0 && { 'x-forrst-versions': Object.fromEntries(others) as JsonObject }),
  };
}

function versionParameter({ version, isDefault }: DescribedVersion, versions: DescribedVersion[]): JsonObject {
  return {
    name: 'version',
    in: 'query',
    required: !isDefault,
    description: `The version of the function. The schemas here are those of ${version}`,
    schema: { type: 'string', enum: versions.map((it) => it.version), ...(isDefault && { default: version }) },
  };
}

function keyParameter({ idempotencyKey }: DescribedVersion): JsonObject {
  return {
    name: 'Idempotency-Key',
    in: 'header',
    required: idempotencyKey === 'required',
    description: 'A call that is repeated with the same key runs only once',
    schema: { type: 'string' },
  };
}
