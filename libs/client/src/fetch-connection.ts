import type { ConnectionReply, ConnectionRequest, Conversation, ForrstConnection } from './connection';
import { cutOff, isEventStream, JSON_HEADERS, parseBody, unreachable } from './http-reply';
import type { ForrstClientOptions } from './options';
import { isRedirect, redirected, redirectTarget } from './redirects';
import { serverSentEvents } from './server-sent-events';

/** Node's `fetch` gives up on a reply after 300 s. */
const PATIENCE_OF_FETCH = 290_000;

const UNDICI = (globalThis as { process?: { versions?: { undici?: string } } }).process?.versions?.undici;
const DISPATCHER = Symbol.for(`undici.globalDispatcher.${parseInt(UNDICI ?? '') >= 8 ? 2 : 1}`);

type Dispatcher = { dispatch(options: object, handler: unknown): unknown; isMockActive?: boolean };

/** HTTP by `fetch`, which every platform has. */
export class FetchConnection implements ForrstConnection {
  readonly headers = JSON_HEADERS;

  constructor(private readonly options: Pick<ForrstClientOptions, 'url' | 'fetch'>) {}

  get address(): string {
    return String(this.options.url);
  }

  send(request: ConnectionRequest): Conversation {
    const connection = new AbortController();
    return { reply: this.converse(request, connection.signal), hangUp: () => connection.abort() };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private async converse(request: ConnectionRequest, signal: AbortSignal): Promise<ConnectionReply> {
    const reply = await this.post(request, signal);
    const { status, headers } = reply;
    if (isEventStream(status, headers.get('content-type'))) {
      const reader = (reply.body as ReadableStream<Uint8Array> | null)?.getReader();
      return { status, headers, events: serverSentEvents(request.function, reply, reader) };
    }
    const bytes = await reply.arrayBuffer().catch((cause: unknown) => {
      throw cutOff(request.function, reply, cause);
    });
    return { status, headers, envelope: parseBody(request.function, reply, bytes) };
  }

  private async post(request: ConnectionRequest, signal: AbortSignal): Promise<Response> {
    const { fetch: send = fetch } = this.options;
    const { function: name, headers, body, cancels, expiresAt } = request;
    const isLong = Number.isFinite(expiresAt) && expiresAt - performance.now() > PATIENCE_OF_FETCH;
    const init = {
      ...{ method: 'POST', headers: { ...headers }, body, signal },
      // A browser would hide where a redirect leads. Its own rules keep credentials from other origins.
      ...(!('location' in globalThis) && { redirect: 'manual' }),
      // This lets the request outlive a page that is closing.
      ...(cancels && { keepalive: true }),
      ...(isLong && !this.options.fetch && { dispatcher: patientDispatcher() }),
    } as RequestInit;
    for (let url = this.address, followed = 0; ; followed++) {
      const reply = await new Promise<Response>((resolve) => resolve(send(url, init))).catch((cause: unknown) => {
        throw unreachable(name, cause);
      });
      if (reply.redirected && (reply.status === 404 || reply.status === 405))
        throw redirected(name, new URL(reply.url), reply, 'the call');
      if (!isRedirect(reply.status)) return reply;
      reply.body?.cancel().catch(() => undefined);
      url = redirectTarget(name, url, reply, followed).href;
    }
  }
}

/** The dispatcher that Node's `fetch` uses unless it is given one. Undefined until that has been loaded. */
export function globalDispatcher(): Dispatcher | undefined {
  return Reflect.get(globalThis, DISPATCHER) as Dispatcher | undefined;
}

/** The application's own, without its timeouts. Undefined where there is none, as in a browser. */
function patientDispatcher(): Dispatcher | undefined {
  // Node loads its `fetch`, and sets the dispatcher, when one of its classes is first used.
  new Headers();
  const usual = globalDispatcher();
  return (
    usual && {
      dispatch: (options, handler) => usual.dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler),
      isMockActive: usual.isMockActive,
    }
  );
}
