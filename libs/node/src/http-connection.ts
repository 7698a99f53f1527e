import { type Agent } from 'node:http';
import type { ConnectionRequest, Conversation, ForrstConnection } from '../../client/src';
import { FetchConnection, JSON_HEADERS } from '../../client/src/wiring';
import { hasCustomFetch } from './custom-fetch';
import { HttpConversation, targetOf, type Target } from './http-conversation';
import { createPool, type TlsOptions } from './socket-pool';

export interface HttpConnectionOptions {
  /** The endpoint, such as `https://shop.example/forrst`. */
  url: string | URL;
  /** For `https`: a private authority, a client certificate and the like. */
  tls?: TlsOptions;
}

/**
 * HTTP on a pool of keep-alive connections, which costs a fraction of `fetch`. Unless `tls` is given, it steps aside
 * for a global `fetch` or dispatcher of the application's own, such as a proxy or a mock.
 */
export function httpConnection(options: HttpConnectionOptions): ForrstConnection {
  const url = URL.canParse(String(options?.url)) ? new URL(options.url) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new TypeError('httpConnection: option "url" must be an http or https URL without credentials');
  if (options.tls && url.protocol !== 'https:') throw new TypeError('httpConnection: option "tls" needs an https URL');
  return new HttpConnection(url, options.tls);
}

class HttpConnection implements ForrstConnection {
  readonly headers = JSON_HEADERS;
  readonly address: string;
  readonly #byFetch: FetchConnection | undefined;
  // Truly private, so that logging a connection does not log its key.
  readonly #agent: Agent;
  readonly #target: Target;

  constructor(url: URL, tls: TlsOptions | undefined) {
    this.address = url.origin + url.pathname;
    this.#byFetch = tls ? undefined : new FetchConnection({ url });
    this.#agent = createPool(url.protocol === 'https:', tls);
    this.#target = targetOf(url);
  }

  send(request: ConnectionRequest): Conversation {
    if (this.#byFetch && hasCustomFetch()) return this.#byFetch.send(request);
    return new HttpConversation(request, this.#agent, this.#target);
  }

  close(): Promise<void> {
    this.#agent.destroy();
    return Promise.resolve();
  }
}
