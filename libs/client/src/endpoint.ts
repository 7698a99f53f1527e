import { PROTOCOL, type RequestEnvelope, type UrnStyle } from '../../protocol/src';
import { ForrstTransportError, reasonOf } from './errors';
import type { ForrstClientOptions, HeaderValues } from './options';
import { toJson } from './to-json';

/** 128 random bits. Unlike `randomUUID`, this also works on a page that is served without TLS. */
export function randomId(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** The server's address, and the way to reach it. */
export class Endpoint {
  readonly urnStyle: UrnStyle;

  constructor(private readonly options: ForrstClientOptions) {
    this.urnStyle = options.urnStyle ?? 'short';
  }

  async headers(own: HeaderValues | undefined): Promise<Headers> {
    const { headers: usual } = this.options;
    const headers = new Headers({ 'content-type': 'application/json' });
    for (const values of [typeof usual === 'function' ? await usual() : usual, own]) {
      for (const [name, value] of Object.entries(values ?? {})) {
        if (value === undefined) headers.delete(name);
        else setHeader(headers, name, value);
      }
    }
    return headers;
  }

  async post(
    request: Omit<RequestEnvelope, 'protocol'>,
    headers: Headers,
    init: Pick<RequestInit, 'signal' | 'keepalive'>,
  ): Promise<Response> {
    const { url, fetch: send = fetch } = this.options;
    const body = toJson({ protocol: PROTOCOL, ...request });
    try {
      return await send(String(url), { method: 'POST', headers: Object.fromEntries(headers), body, ...init });
    } catch (cause) {
      const problem = `the server could not be reached (${reasonOf(cause)})`;
      throw new ForrstTransportError(request.call.function, 'network', problem, { cause });
    }
  }
}

/** The platform's own error would quote the value, which may be a credential. */
function setHeader(headers: Headers, name: string, value: string): void {
  try {
    headers.set(name, value);
  } catch {
    throw new TypeError(`The header "${name}" has a name or a value that HTTP does not allow`);
  }
}
