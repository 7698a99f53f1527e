import { PROTOCOL, type RequestEnvelope, type UrnStyle } from '../../protocol/src';
import type { ForrstConnection, HeaderRecord } from './connection';
import { FetchConnection } from './fetch-connection';
import type { AnyClientOptions, HeaderValues } from './options';
import { toJson } from './to-json';

const ENVELOPE_START = `{"protocol":${JSON.stringify(PROTOCOL)},`;
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[^\0\r\n\u0100-\uffff]*$/;
const OUTER_SPACE = /^[ \t\r\n]+|[ \t\r\n]+$/g;

/** The server, and the way to reach it. */
export class Endpoint {
  readonly urnStyle: UrnStyle;
  readonly connection: ForrstConnection;

  constructor(private readonly options: AnyClientOptions) {
    this.urnStyle = options.urnStyle ?? 'short';
    this.connection = options.connection ?? new FetchConnection(options);
  }

  async headers(own: HeaderValues | undefined): Promise<HeaderRecord> {
    const { headers: given } = this.options;
    const usual = typeof given === 'function' ? await given() : given;
    const headers = { ...this.connection.headers };
    if (usual) addHeaders(headers, usual);
    if (own) addHeaders(headers, own);
    return headers;
  }
}

export function writeRequest(request: Omit<RequestEnvelope, 'protocol'>): string {
  return ENVELOPE_START + toJson(request).slice(1);
}

function addHeaders(headers: Record<string, string>, values: HeaderValues): void {
  for (const [name, given] of Object.entries(values)) {
    const value = given === undefined ? undefined : String(given).replace(OUTER_SPACE, '');
    // The value is not quoted, since it may be a credential.
    if (!HEADER_NAME.test(name) || !HEADER_VALUE.test(value ?? ''))
      throw new TypeError(`The header "${name}" has a name or a value that HTTP does not allow`);
    if (value === undefined) delete headers[name.toLowerCase()];
    else headers[name.toLowerCase()] = value;
  }
}
