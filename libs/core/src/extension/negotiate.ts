import {
  canonicalUrn,
  ForrstError,
  spellUrn,
  type JsonObject,
  type RequestExtension,
  type UrnStyle,
} from '../../../protocol/src';
import { isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';
import type { FunctionDefinition } from '../functions/function-definition';
import { validateEach } from '../validation/validate-each';
import type { ExtensionPlan, ExtensionRegistry, RegisteredExtension } from './extension-registry';

/** An entry of the request that this server will act on. */
export interface Declaration {
  extension: RegisteredExtension;
  /** The URN as the request wrote it. */
  spelling: string;
  index: number;
  rawOptions: JsonObject;
  options: unknown;
}

type Entry = RequestExtension & { options: JsonObject; index?: number };

/** Ignoring one of these would do what the caller asked not to be done. */
const NEVER_IGNORED = new Set(
  ['dry-run', 'simulation', 'idempotency', 'redact'].map((name) => `urn:forrst:ext:${name}`),
);
const FORRST_NAMESPACE = /^urn:(?:[^:]+:)?forrst:ext:/i;

export function urnStyleOf(entries: readonly Entry[], configured: UrnStyle): UrnStyle {
  return entries.some(({ urn }) => urn.startsWith('urn:cline:forrst:ext:')) ? 'cline' : configured;
}

/** Matches the request's entries with what the server and the function accept. */
export function negotiate(
  entries: readonly Entry[],
  { name }: FunctionDefinition,
  { accepted }: ExtensionPlan,
  registry: ExtensionRegistry,
  style: UrnStyle,
): Declaration[] {
  const declarations: Declaration[] = [];
  const unsupported: string[] = [];
  entries.forEach(({ urn, options, required, index }, position) => {
    const canonical = canonicalUrn(urn);
    const extension = registry.find(canonical);
    if (extension)
      declarations.push({ extension, spelling: urn, index: index ?? position, rawOptions: options, options });
    else if (NEVER_IGNORED.has(canonical) || (required ?? FORRST_NAMESPACE.test(urn))) unsupported.push(urn);
  });
  if (unsupported.length > 0) {
    const supported = registry.all.filter(({ listed }) => listed).map(({ urn }) => spellUrn(urn, style));
    throw new ForrstError('EXTENSION_NOT_SUPPORTED', `Extension not supported: ${unsupported.join(', ')}`, {
      details: { unsupported, supported },
    });
  }
  const refusals = declarations
    .filter(({ extension }) => !accepted.has(extension))
    .map(({ spelling, index }) =>
      notApplicable(spelling, index, name, `The extension ${spelling} does not apply to ${name}`),
    );
  if (refusals.length > 0) throw ForrstError.all(refusals);
  return declarations;
}

export function notApplicable(
  urn: string,
  index: number | undefined,
  functionName: string,
  message: string,
): ForrstError {
  return new ForrstError('EXTENSION_NOT_APPLICABLE', message, {
    pointer: index === undefined ? undefined : `/extensions/${index}`,
    details: { extension: urn, function: functionName },
  });
}

/** Replaces each declaration's options with their validated form, or throws every fault found. */
export function validateOptions(declarations: readonly Declaration[], maxErrors: number): Promise<void> | undefined {
  return validateEach(declarations, validateDeclaration, maxErrors);
}

function validateDeclaration(declaration: Declaration): MaybePromise<void> {
  const options = declaration.extension.parseOptions(declaration.rawOptions, declaration.index);
  if (isPromiseLike(options)) return options.then((valid) => void (declaration.options = valid));
  declaration.options = options;
}
