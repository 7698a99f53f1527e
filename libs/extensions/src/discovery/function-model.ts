import type { ExtensionDescription, ForrstRuntime, FunctionDefinition } from '../../../core/src';
import { isJsonObject, stabilityOf, type JsonObject } from '../../../protocol/src';
import { STREAMABLE_METADATA } from '../mechanisms/facts/marks';
import type { Signature } from './schema/function-schemas';

const STREAM = 'urn:forrst:ext:stream';

/** All that is known of one version of a function. Each form on the wire is a rendering of this. */
export interface FunctionModel {
  fn: FunctionDefinition;
  signature: Signature;
  deprecated: JsonObject | undefined;
  /** The extensions that a caller may declare, each with its settings for this function. */
  extensions: (JsonObject & { urn: string })[];
  /** The server's other extensions. */
  excluded: string[];
  /** What the extensions add. */
  parts: ExtensionDescription[];
  /** Whether a call that names no version gets this one. */
  isDefault: boolean;
}

export function modelOf(
  fn: FunctionDefinition,
  signature: Signature,
  runtime: ForrstRuntime,
  spell: (urn: string) => string,
): FunctionModel {
  // Any function lets a caller decline a stream, which is not to support it.
  const isStreamable = fn.metadata(STREAMABLE_METADATA) !== undefined;
  const accepted = new Set(runtime.extensionsOf(fn).filter(({ urn }) => urn !== STREAM || isStreamable));
  const all = runtime.extensions.map((extension) => ({ extension, part: extension.interceptor.describe?.(fn) ?? {} }));
  const parts = all.map(({ part }) => part);
  const streams = all.some(({ extension }) => extension.urn === STREAM && accepted.has(extension));
  return {
    fn,
    signature: streams ? signature : { ...signature, chunk: undefined },
    deprecated: parts
      .flatMap(({ description, discovery, summary }) => [description, discovery, summary])
      .map((additions) => additions?.deprecated)
      .find(isJsonObject),
    extensions: all
      .filter(({ extension, part }) => accepted.has(extension) && (extension.listed || part.settings))
      .map(({ extension: { urn, version }, part }) => ({ urn: spell(urn), version, ...part.settings })),
    excluded: runtime.extensions.filter((it) => it.listed && !accepted.has(it)).map(({ urn }) => spell(urn)),
    parts,
    isDefault: stabilityOf(fn.version) === 'stable' && runtime.resolve(fn.name) === fn,
  };
}

/** Adds the extensions' members for one form. Lists are joined; anything else is replaced. */
export function withParts(base: JsonObject, { parts }: FunctionModel, form: keyof ExtensionDescription): JsonObject {
  const merged = { ...base };
  for (const [name, value] of parts.flatMap((part) => Object.entries(part[form] ?? {}))) {
    const known = merged[name];
    merged[name] = Array.isArray(known) && Array.isArray(value) ? known.concat(value) : value;
  }
  return merged;
}
