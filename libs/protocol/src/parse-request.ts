import { findUnsafeValue } from './find-unsafe-value';
import { ForrstError } from './forrst-error';
import { isJsonObject, jsonPointer } from './json';
import { canonicalUrn, isUrn } from './urns';
import { isVersion } from './versions';
import { PROTOCOL, type ErrorObject, type JsonObject, type RequestExtension } from './wire';

/** A checked request, with absent members filled in. */
export interface ParsedRequest {
  id: string;
  function: string;
  version: string | undefined;
  arguments: JsonObject;
  context: JsonObject;
  extensions: (RequestExtension & { options: JsonObject })[];
}

export interface EnvelopeLimits {
  maxDepth: number;
  maxExtensions: number;
}

const MAX_NAME_LENGTH = 255;

/** The id to echo, even when the rest of the request is faulty. */
export function readRequestId(body: unknown): string | null {
  return isJsonObject(body) && typeof body.id === 'string' && body.id !== '' ? body.id : null;
}

/** Checks parsed JSON as a request envelope. Throws a `ForrstError` with one entry per fault. */
export function parseRequest(body: unknown, limits: EnvelopeLimits): ParsedRequest {
  if (!isJsonObject(body)) {
    const hint = Array.isArray(body) ? ' (there are no batches)' : '';
    throw new ForrstError('INVALID_REQUEST', `A request must be one JSON object, not ${kindOf(body)}${hint}`);
  }
  rejectUnsafeValues(body, limits.maxDepth);

  const faults = new Faults();
  checkProtocol(body.protocol, faults);
  const id = readRequestId(body);
  if (id === null) faults.expected('/id', 'a non-empty string', body.id);
  const call = readCall(body.call, faults);
  const context = readOptionalObject(body.context, '/context', faults);
  const extensions = readExtensions(body.extensions, limits.maxExtensions, faults);
  if (id === null || !call || faults.entries.length > 0) throw ForrstError.fromObjects(faults.entries);
  return { id, function: call.function, version: call.version, arguments: call.arguments, context, extensions };
}

class Faults {
  readonly entries: ErrorObject[] = [];

  add(pointer: string, message: string, details?: JsonObject): void {
    this.entries.push({ code: 'INVALID_REQUEST', message, source: { pointer }, ...(details && { details }) });
  }

  expected(pointer: string, expectation: string, actual: unknown): void {
    const member = pointer.slice(1).replaceAll('/', '.');
    const found = actual === undefined ? 'but it is missing' : `not ${kindOf(actual)}`;
    this.add(pointer, `${member} must be ${expectation}, ${found}`);
  }
}

function kindOf(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'string')
    return value.length > 60 ? `a string of ${value.length} characters` : JSON.stringify(value);
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

function rejectUnsafeValues(body: JsonObject, maxDepth: number): void {
  const unsafe = findUnsafeValue(body, maxDepth);
  if (!unsafe) return;
  const message = {
    depth: `The request is nested too deep: the limit is ${maxDepth} levels`,
    prototype: 'The member name __proto__ is not allowed',
    number: 'The number is too large to represent; send it as a string',
  }[unsafe.kind];
  const details = unsafe.kind === 'depth' ? { max_depth: maxDepth } : undefined;
  throw new ForrstError('INVALID_REQUEST', message, { pointer: jsonPointer(...unsafe.path), details });
}

function checkProtocol(protocol: unknown, faults: Faults): void {
  if (!isJsonObject(protocol)) return faults.expected('/protocol', `the object ${JSON.stringify(PROTOCOL)}`, protocol);
  const { name, version } = protocol;
  if (name !== PROTOCOL.name) faults.expected('/protocol/name', '"forrst"', name);
  if (version === PROTOCOL.version) return;
  if (typeof version !== 'string' || !isVersion(version)) {
    return faults.expected('/protocol/version', `a version such as "${PROTOCOL.version}"`, version);
  }
  // Another major may shape its envelope differently, so nothing else in it is judged.
  if (name === PROTOCOL.name && !version.startsWith('0.')) {
    throw new ForrstError('INVALID_PROTOCOL_VERSION', `Protocol version ${version} is not supported`, {
      pointer: '/protocol/version',
      details: { requested: version, supported: [PROTOCOL.version] },
    });
  }
}

function readCall(
  call: unknown,
  faults: Faults,
): Pick<ParsedRequest, 'function' | 'version' | 'arguments'> | undefined {
  if (!isJsonObject(call)) {
    faults.expected('/call', 'an object', call);
    return undefined;
  }
  const name = call.function;
  const version = call.version ?? undefined;
  const nameIsValid = typeof name === 'string' && name !== '' && name.length <= MAX_NAME_LENGTH;
  const versionIsValid = version === undefined || (typeof version === 'string' && isVersion(version));
  if (!nameIsValid) faults.expected('/call/function', `a name of 1 to ${MAX_NAME_LENGTH} characters`, name);
  if (!versionIsValid) faults.expected('/call/version', 'a full version such as "1.0.0"', version);
  const args = readOptionalObject(call.arguments, '/call/arguments', faults);
  return nameIsValid && versionIsValid ? { function: name, version, arguments: args } : undefined;
}

/** PHP writes an empty map as `[]`, so that and null count as absent. */
function readOptionalObject(value: unknown, pointer: string, faults: Faults): JsonObject {
  if (isJsonObject(value)) return value;
  const isAbsent = value === undefined || value === null || (Array.isArray(value) && value.length === 0);
  if (!isAbsent) faults.expected(pointer, 'an object', value);
  return {};
}

function readExtensions(entries: unknown, maxExtensions: number, faults: Faults): ParsedRequest['extensions'] {
  const extensions: ParsedRequest['extensions'] = [];
  if (entries === undefined || entries === null) return extensions;
  if (!Array.isArray(entries)) {
    faults.expected('/extensions', 'an array of {urn, options} objects', entries);
    return extensions;
  }
  if (entries.length > maxExtensions) {
    const message = `A request may declare at most ${maxExtensions} extensions, not ${entries.length}`;
    faults.add('/extensions', message, { max_extensions: maxExtensions });
    return extensions;
  }
  const seen: string[] = [];
  entries.forEach((entry: unknown, index) => {
    if (!isJsonObject(entry)) return faults.expected(`/extensions/${index}`, 'an object', entry);
    const { urn, options } = entry;
    const required = entry.required ?? undefined;
    if (typeof urn !== 'string' || urn.length > MAX_NAME_LENGTH || !isUrn(urn)) {
      return faults.expected(`/extensions/${index}/urn`, 'a URN such as "urn:forrst:ext:deadline"', urn);
    }
    if (required !== undefined && typeof required !== 'boolean') {
      return faults.expected(`/extensions/${index}/required`, 'a boolean', required);
    }
    const canonical = canonicalUrn(urn);
    if (seen.includes(canonical))
      return faults.add(`/extensions/${index}/urn`, `The extension ${urn} is declared twice`);
    seen.push(canonical);
    const given = isJsonObject(options) ? options : readOptionalObject(options, `/extensions/${index}/options`, faults);
    extensions.push({ urn, required, options: given });
  });
  return extensions;
}
