import { StandInResponse } from '../transport/stand-in-response';

/** The members, of Express's response, Fastify's reply and Node's own, that choose the status or send the body. */
const HELD_BACK = new Set<PropertyKey>([
  ...['status', 'code', 'statusCode', 'send', 'json', 'jsonp', 'end', 'write', 'sendStatus', 'sent', 'headersSent'],
  ...['flushHeaders', 'hijack', 'type', 'contentType', 'redirect', 'render', 'view', 'sendFile', 'download', 'destroy'],
]);
/** These would describe the filter's body, not the envelope. */
const BODY_HEADERS = ['content-length', 'content-encoding', 'content-disposition', 'transfer-encoding'];

type Members = Record<PropertyKey, unknown> & { raw?: Members; removeHeader(name: string): void };

/** The response that a filter gets. Headers and cookies go to the real one; the status and the body are only noted. */
export class FilterResponse {
  readonly written = new StandInResponse();
  readonly facade: object;
  private readonly real: Members;

  constructor(real: object) {
    this.real = real as Members;
    this.facade = this.wrap(this.real);
  }

  /** Call it once the filter has finished. */
  dropBodyHeaders(): void {
    if (!this.hasBegun) for (const name of BODY_HEADERS) this.real.removeHeader(name);
  }

  /** As a stream has, or a call that was answered while its filter was at work. */
  private get hasBegun(): boolean {
    return (this.real.raw ?? this.real).headersSent === true;
  }

  private wrap(target: Members): object {
    const written = this.written as unknown as Members;
    const writeHead = (status: number, ...rest: unknown[]): object => {
      this.written.status(status);
      const headers = rest.find((item) => typeof item === 'object') ?? {};
      for (const [name, value] of Object.entries(headers)) (facade as StandInResponse).setHeader(name, value as string);
      return facade;
    };
    const ownerOf = (key: PropertyKey): Members =>
      HELD_BACK.has(key) || (this.hasBegun && key in written) ? written : target;
    const facade: object = new Proxy(target, {
      get: (_target, key) => {
        if (key === 'writeHead') return writeHead;
        if (key === 'raw' && target.raw) return target.raw === target ? facade : this.wrap(target.raw);
        // A Fastify reply is a thenable that waits until it has been sent, and filters often return it.
        if (key === 'then') return undefined;
        const owner = ownerOf(key);
        const member = owner[key];
        if (typeof member !== 'function' || key === 'constructor' || key === 'app') return member;
        return (...parameters: unknown[]) => {
          const result: unknown = Reflect.apply(member, owner, parameters);
          return result === owner ? facade : result;
        };
      },
      set: (_target, key, value) => Reflect.set(ownerOf(key), key, value),
    });
    return facade;
  }
}
