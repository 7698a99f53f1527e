import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import type { ConnectionRequest, Conversation, ForrstConnection } from '../../../client/src';
import { isJsonObject } from '../../../protocol/src';
import { checkOptions, DEFAULT_HOST, urlOf, wholeNumber, type Rule, type SocketAddress } from '../wire/address';
import { PROBE_DELAY } from '../wire/messages';
import { Link, type LinkOwner } from './link';
import { SocketCall } from './socket-call';

export type SocketConnectionOptions = SocketAddress & {
  /** With `port`: true for TLS, or Node's options for it, such as `{ ca }`. */
  tls?: boolean | Omit<ConnectionOptions, 'host' | 'port' | 'path' | 'socket'> | undefined;
  /** Milliseconds in which the server must accept a connection and answer on it. Default 10,000. */
  connectTimeout?: number | undefined;
};

/** Milliseconds between attempts to connect. The wait doubles from the first to the longest. */
const FIRST_WAIT = 50;
const LONGEST_WAIT = 1000;

const RULES: Readonly<Record<string, Rule>> = {
  port: wholeNumber(1, 65_535),
  tls: [(value) => typeof value === 'boolean' || isJsonObject(value), 'true, or an object such as { ca }'],
  connectTimeout: wholeNumber(1),
};

/** The client's `connection` to a `socketTransport`. It connects at the first call, and again after a loss. */
export function socketConnection(options: SocketConnectionOptions): ForrstConnection {
  checkOptions('socketConnection', options, RULES);
  return new SocketConnection({ ...options });
}

/** It has one link, and more only while one is full or leaving. */
class SocketConnection implements ForrstConnection, LinkOwner {
  readonly address: string;
  readonly connectTimeout: number;
  // Truly private, so that logging a connection does not log its key.
  readonly #options: SocketConnectionOptions;
  #links: readonly Link[] = [];
  #failures = 0;
  #nextAttemptAt = 0;

  constructor(options: SocketConnectionOptions) {
    this.address = urlOf(options, Boolean(options.tls));
    this.connectTimeout = options.connectTimeout ?? 10_000;
    this.#options = options;
  }

  send(request: ConnectionRequest): Conversation {
    const call = new SocketCall(request);
    this.route(call);
    return call;
  }

  close(): Promise<void> {
    for (const link of this.#links) link.close();
    return Promise.resolve();
  }

  route(call: SocketCall): void {
    const { cancels } = call.request;
    // Behind a balancer, each link may lead to another node.
    const home = cancels && this.#links.length > 1 && this.#links.find((link) => link.hasToken(cancels.token));
    if (home && home.takes(call)) return home.add(call);
    for (const link of this.#links) if (link.takes(call)) return link.add(call);
    const link = new Link(this, this.#nextAttemptAt - performance.now());
    this.#links = [...this.#links, link];
    link.add(call);
  }

  dial(): Socket {
    const { path, port, host = DEFAULT_HOST, tls } = this.#options;
    if (path !== undefined) return connect({ path });
    const socket = tls
      ? connectTls({ servername: isIP(host) ? undefined : host, ...(tls !== true && tls), host, port })
      : connect({ host, port });
    return socket.setNoDelay(true).setKeepAlive(true, PROBE_DELAY);
  }

  opened(): void {
    this.#failures = this.#nextAttemptAt = 0;
  }

  closed(link: Link, hasFailed: boolean): void {
    this.#links = this.#links.filter((other) => other !== link);
    if (!hasFailed) return;
    // Shortened by chance, so that clients which lost a server together do not return together.
    const wait = Math.min(FIRST_WAIT * 2 ** this.#failures++, LONGEST_WAIT) * (1 - Math.random() / 4);
    this.#nextAttemptAt = performance.now() + wait;
  }
}
