import { Agent, request, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

export const CANCEL = 'urn:cline:forrst:ext:cancellation:fn:cancel';

export interface Envelope {
  result?: unknown;
  errors?: { code: string; message: string }[];
  extensions?: { data?: Record<string, unknown> }[];
}

export function ext(name: string, options: object): object {
  return { urn: `urn:forrst:ext:${name}`, options };
}

export function envelope(name: string, args: object = {}, extensions?: object[]): string {
  const call = { function: name, arguments: args };
  return JSON.stringify({ protocol: { name: 'forrst', version: '0.1.0' }, id: 'bench', call, extensions });
}

/** Keep-alive connections to one contender. */
export class Wire {
  private readonly agent = new Agent({ keepAlive: true });

  constructor(
    private readonly port: number,
    private readonly user?: string,
  ) {}

  /** A GET if there is no body. */
  send(path: string, body?: string): Promise<IncomingMessage> {
    const { agent, port } = this;
    const [method, headers] = body ? ['POST', { 'content-type': 'application/json' }] : ['GET', {}];
    const sent = request({ host: '127.0.0.1', port, path, agent, method, headers });
    if (this.user) sent.setHeader('x-user', this.user);
    return new Promise((resolve, reject) => sent.on('response', resolve).on('error', reject).end(body));
  }

  async text(path: string, body?: string): Promise<string> {
    return text(await this.send(path, body));
  }

  async call(...call: Parameters<typeof envelope>): Promise<Envelope> {
    return JSON.parse(await this.text('/forrst', envelope(...call))) as Envelope;
  }

  close(): void {
    this.agent.destroy();
  }
}

export function check(holds: unknown, what: string, found?: unknown): asserts holds {
  if (!holds) throw new Error(`Expected ${what}${found === undefined ? '' : `, but found ${JSON.stringify(found)}`}`);
}
