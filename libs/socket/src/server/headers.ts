import type { OutgoingHttpHeaders } from 'node:http';
import { ForrstError, isJsonObject, jsonPointer } from '../../../protocol/src';

/** As Node's HTTP server allows. */
const MAX_HEADER_BYTES = 16 * 1024;
const LOWERCASE_NAME = /^[a-z\d_!#$%&'*+.^`|~-]+$/;
const NAME = new RegExp(LOWERCASE_NAME, 'i');
const VALUE = /^[^\0\r\n\u0100-\uffff]*$/;

/** Removes a request's `headers`, so that nothing which logs or keeps the body has its credentials. */
export function takeHeaders(envelope: unknown): Record<string, string> | undefined {
  if (!isJsonObject(envelope) || envelope.headers === undefined) return undefined;
  const given = envelope.headers;
  delete envelope.headers;
  // PHP writes an empty map as `[]`.
  if (given === null || (Array.isArray(given) && given.length === 0)) return undefined;
  if (!isJsonObject(given))
    throw new ForrstError('INVALID_REQUEST', 'headers must be an object of strings', { pointer: '/headers' });
  const headers: Record<string, string> = {};
  let size = 0;
  for (const name of Object.keys(given)) {
    const value = given[name];
    size += name.length + (typeof value === 'string' ? value.length : 0);
    if (size > MAX_HEADER_BYTES)
      throw new ForrstError('INVALID_REQUEST', `The headers are too large: the limit is ${MAX_HEADER_BYTES} bytes`, {
        status: 431,
        pointer: '/headers',
      });
    const key = LOWERCASE_NAME.test(name) ? name : NAME.test(name) ? name.toLowerCase() : undefined;
    if (key === undefined || key === '__proto__' || typeof value !== 'string' || !VALUE.test(value))
      throw new ForrstError('INVALID_REQUEST', 'A header must be a string, with a name and a value that HTTP allows', {
        pointer: jsonPointer('headers', name),
      });
    headers[key] = value;
  }
  return headers;
}

/** Adds to `headers` those that the application has set on a stand-in response. */
export function withResponseHeaders(headers: Record<string, string>, response: object): Record<string, string> {
  const written = (response as { getHeaders(): OutgoingHttpHeaders }).getHeaders();
  for (const name in written) {
    const value = [written[name]].flat().join(', ');
    if (NAME.test(name) && VALUE.test(value)) headers[name] ??= value;
  }
  return headers;
}
