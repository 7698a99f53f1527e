import { canonicalUrn, stabilityOf, type JsonObject } from '../../../protocol/src';
import { errorsOf, linkSchemas } from './documents';
import { withParts, type FunctionModel } from './function-model';
import type { SchemaSet } from '../../../support/src/schema-set';

export interface SummaryOptions {
  /** List only this version. */
  version: string | undefined;
  includeSchema: boolean;
}

/** The per-function form of describe. `models` are all versions of one function, in ascending order. */
export function renderSummary(models: readonly FunctionModel[], set: SchemaSet, options: SummaryOptions): JsonObject {
  const listed = models.filter(({ fn }) => options.version === undefined || fn.version === options.version);
  const recommended = models.findLast(({ fn, deprecated }) => !deprecated && stabilityOf(fn.version) === 'stable');
  const { name, description } = ((recommended ?? models.at(-1)) as FunctionModel).fn;
  const effects = [...new Set(listed.flatMap(({ fn }) => fn.sideEffects ?? []))];
  return {
    function: name,
    description,
    // An empty list promises that the function only reads, so every version must have said so.
    side_effects: effects.length > 0 || listed.every(({ fn }) => fn.sideEffects) ? effects : undefined,
    versions: listed.map((model) => withParts(versionOf(model, options.includeSchema && set), model, 'summary')),
    recommended_version: recommended?.fn.version,
    extensions: queryOf(listed.find((model) => model === recommended) ?? listed.at(-1)),
  };
}

/** The query extension's page puts its allow-lists at the top, by URN. */
function queryOf(model: FunctionModel | undefined): JsonObject | undefined {
  const entry = model?.extensions.find(({ urn }) => canonicalUrn(urn) === 'urn:forrst:ext:query');
  if (!entry) return undefined;
  const { urn, version, ...settings } = entry;
  return { [urn]: settings };
}

function versionOf(model: FunctionModel, set: SchemaSet | false): JsonObject {
  const { fn, deprecated, extensions, excluded } = model;
  const published = set ? linkSchemas([model], set, '#/definitions/') : undefined;
  const linked = published?.linked[0];
  return {
    version: fn.version,
    stability: stabilityOf(fn.version),
    description: fn.description,
    deprecated,
    schema: linked && schemaOf(linked, published.schemas),
    extensions: fn.extensions?.supported ? { supported: extensions.map(({ urn }) => urn) } : { excluded },
    'x-errors': linked ? errorsOf(linked, 'details') : errorsOf(model),
    'x-extensions': extensions.filter(({ urn, version, ...settings }) => Object.keys(settings).length > 0),
  };
}

function schemaOf({ signature }: FunctionModel, schemas: JsonObject): JsonObject {
  return {
    arguments: signature.arguments,
    returns: signature.result,
    'x-chunk': signature.chunk,
    definitions: schemas,
  };
}
