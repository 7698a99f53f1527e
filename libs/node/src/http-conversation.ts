import { request as post, type Agent, type ClientRequest, type IncomingMessage } from 'node:http';
import { pipeline, type Readable } from 'node:stream';
import { urlToHttpOptions } from 'node:url';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { ConnectionReply, ConnectionRequest, Conversation } from '../../client/src';
import {
  cutOff,
  headOf,
  isEventStream,
  isRedirect,
  parseBody,
  redirectTarget,
  serverSentEvents,
  unreachable,
} from '../../client/src/wiring';
import { afterNextPoll } from '../../support/src/after-next-poll';
import { ByteStore } from '../../support/src/byte-store';
import { HttpReply } from './http-reply';

/** Those that Node's `fetch` sends, and on which a proxy or a firewall may count. */
const USUAL_HEADERS = Object.entries({ accept: '*/*', 'accept-encoding': 'gzip, deflate', 'user-agent': 'node' });
const BEYOND_ASCII = /[\x80-\xff]/;
/** The connection sets these itself. */
const FRAMING = new Set(['host', 'content-length', 'transfer-encoding', 'connection', 'expect']);

export interface Target {
  url: URL;
  protocol: string;
  host: string;
  port: number;
  path: string;
}

export function targetOf(url: URL): Target {
  const { protocol, port, pathname, search } = url;
  const host = urlToHttpOptions(url).hostname as string;
  return { url, protocol, host, port: Number(port || (protocol === 'https:' ? 443 : 80)), path: pathname + search };
}

/** One request on a pooled connection, and its reply. */
export class HttpConversation implements Conversation {
  readonly reply: Promise<ConnectionReply>;
  private resolve!: (reply: ConnectionReply) => void;
  private reject!: (error: unknown) => void;
  private outgoing: ClientRequest | undefined;
  private isOver = false;
  private redirects = 0;

  constructor(
    private readonly request: ConnectionRequest,
    private readonly agent: Agent,
    private target: Target,
  ) {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    afterNextPoll(() => this.post());
  }

  hangUp(): void {
    // Once the reply has been read, the connection may be another call's.
    if (!this.isOver) this.outgoing?.destroy();
    this.isOver = true;
  }

  private post(): void {
    if (this.isOver) return;
    const { agent, request } = this;
    const { url, protocol, host, port, path } = this.target;
    const headers = ['host', url.host, 'content-length', String(Buffer.byteLength(request.body))];
    for (const [name, value] of USUAL_HEADERS) if (!(name in request.headers)) headers.push(name, value);
    let isAscii = true;
    for (const name in request.headers) {
      const value = request.headers[name] as string;
      if (!FRAMING.has(name)) headers.push(name, value);
      isAscii &&= !BEYOND_ASCII.test(value);
    }
    let hasHead = false;
    try {
      this.outgoing = post({ agent, protocol, host, port, path, method: 'POST', headers }, (incoming) => {
        hasHead = true;
        this.receive(incoming);
      });
      // A string would take the head with it into UTF-8, though a header is Latin-1.
      this.outgoing
        .on('error', (cause) => hasHead || this.reject(unreachable(request.function, cause)))
        .end(isAscii ? request.body : Buffer.from(request.body));
    } catch (cause) {
      this.reject(unreachable(request.function, cause));
    }
  }

  private receive(incoming: IncomingMessage): void {
    const { function: name } = this.request;
    const head = new HttpReply(incoming.statusCode ?? 0, incoming.rawHeaders);
    const encoding = head.first('content-encoding');
    try {
      if (isRedirect(head.status)) {
        incoming.destroy();
        this.target = targetOf(redirectTarget(name, this.target.url, headOf(head), this.redirects++));
        return this.post();
      }
      const body = encoding ? decoded(incoming, encoding) : incoming;
      if (isEventStream(head.status, head.first('content-type'))) this.stream(head, body);
      else this.collect(head, body, Number(head.first('content-length') ?? Infinity));
    } catch (error) {
      this.reject(error);
    }
  }

  private collect(head: HttpReply, body: Readable, length: number): void {
    const { function: name } = this.request;
    const bytes = new ByteStore(length);
    body.on('data', (chunk: Buffer) => bytes.add(chunk));
    body.on('error', (cause) => this.reject(cutOff(name, head, cause)));
    body.on('end', () => {
      this.isOver = true;
      try {
        head.envelope = parseBody(name, head, bytes.take());
        this.resolve(head);
      } catch (error) {
        this.reject(error);
      }
    });
  }

  private stream(reply: ConnectionReply, body: Readable): void {
    const head = headOf(reply);
    const chunks = body[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    // It may fail before anyone reads. The reader is told all the same.
    body.on('error', () => undefined).on('end', () => (this.isOver = true));
    // The last event comes just ahead of the end of the body, without which the connection could not be used again.
    const cancel = (): Promise<unknown> => {
      const timer = setTimeout(() => body.destroy(), 100).unref();
      return chunks.next().then(({ done }) => done && clearTimeout(timer));
    };
    this.resolve({
      ...head,
      events: serverSentEvents(this.request.function, head, { read: () => chunks.next(), cancel }),
    });
  }
}

function decoded(incoming: IncomingMessage, encoding: string): Readable {
  const isZipped = /^((x-)?gzip|deflate)$/i.test(encoding);
  if (!isZipped && encoding.toLowerCase() !== 'br') return incoming;
  return pipeline(incoming, isZipped ? createUnzip() : createBrotliDecompress(), () => undefined);
}
