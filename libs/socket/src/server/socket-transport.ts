import { once } from 'node:events';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';
import type { ForrstTransport, TransportHost } from '../../../core/src';
import { ForrstError, isJsonObject } from '../../../protocol/src';
import { checkOptions, DEFAULT_HOST, urlOf, wholeNumber, type Rule, type SocketAddress } from '../wire/address';
import { PROBE_DELAY } from '../wire/messages';
import { listenOnPath } from './listen-on-path';
import { FRAME_CHECKS, LAST_READ_TIME, Session, type SessionLimits } from './session';

export type SocketTransportOptions = SocketAddress & {
  /** With `port`: Node's options for a TLS server, such as `{ key, cert }`. */
  tls?: TlsOptions | undefined;
  /** With `path`: who may connect. Default `0o600`, the owner alone. */
  mode?: number | undefined;
  /** Calls at once on one connection. Default 1,000. */
  maxCalls?: number | undefined;
  /** Default 10,000. */
  maxConnections?: number | undefined;
  /** Milliseconds between a client's pings. Either end takes three missed ones for a lost peer. Default 10,000. */
  heartbeat?: number | undefined;
  /** Milliseconds in which a frame that has begun must be complete. Default 5,000. */
  frameTimeout?: number | undefined;
  /** Middleware that calls on this socket can do without, by the names in the boot's warning. */
  skipMiddleware?: readonly string[] | undefined;
};

export interface SocketTransport extends ForrstTransport {
  /** Where it listens, as `socketConnection` takes it. With `port: 0`, it has the real port once it has started. */
  readonly address: SocketAddress;
}

const IDENTITIES = ['cert', 'pfx', 'SNICallback', 'pskCallback'];
const RULES: Readonly<Record<string, Rule>> = {
  port: wholeNumber(0, 65_535),
  tls: [(value) => isJsonObject(value) && IDENTITIES.some((name) => value[name]), 'an object such as { key, cert }'],
  mode: [wholeNumber(0, 0o777)[0], 'a file mode in octal, such as 0o660'],
  maxCalls: wholeNumber(1),
  maxConnections: wholeNumber(1),
  heartbeat: wholeNumber(1),
  frameTimeout: wholeNumber(1),
  skipMiddleware: [
    (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
    'a list of names',
  ],
};

/** Serves calls on a Unix socket, or on a TCP port with or without TLS. Give it to `forRoot({ transports })`. */
export function socketTransport(options: SocketTransportOptions): SocketTransport {
  checkOptions('socketTransport', options, RULES);
  return new SocketServer({ ...options });
}

class SocketServer implements SocketTransport {
  address: SocketAddress;
  readonly skipMiddleware: readonly string[] | undefined;
  // Truly private, so that logging a transport does not log its key.
  readonly #options: SocketTransportOptions;
  readonly #limits: SessionLimits;
  readonly #sessions = new Set<Session>();
  /** Also those that are still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();
  #server: Server | undefined;
  #host: TransportHost | undefined;
  #timers: NodeJS.Timeout[] = [];

  constructor(options: SocketTransportOptions) {
    const { maxCalls = 1000, heartbeat = 10_000, frameTimeout = 5000 } = options;
    this.address =
      options.path === undefined ? { port: options.port, host: options.host ?? DEFAULT_HOST } : { path: options.path };
    this.skipMiddleware = options.skipMiddleware;
    this.#options = options;
    this.#limits = { maxCalls, heartbeat, frameTimeout };
  }

  get name(): string {
    return urlOf(this.address, this.#options.tls !== undefined);
  }

  async start(host: TransportHost): Promise<void> {
    // A testing module and the application that is made from it each run the hooks.
    if (this.#server && this.#host?.settings === host.settings) return;
    if (this.#server) throw new Error(`${this.name} already serves an application. Give each its own socketTransport`);
    try {
      this.#host = host;
      this.#server = this.#createServer(host);
      await this.#listen(this.#server);
    } catch (cause) {
      throw new Error(`Cannot listen on ${this.name}: ${(cause as Error).message}`, { cause });
    }
    this.#server.on('error', ({ message }) => process.emitWarning(`${this.name} lost a connection: ${message}`));
    const every = (interval: number, check: (session: Session) => void): NodeJS.Timeout =>
      setInterval(() => this.#sessions.forEach(check), interval).unref();
    this.#timers = [
      every(this.#limits.heartbeat, (session) => session.checkPulse()),
      every(this.#limits.frameTimeout / FRAME_CHECKS, (session) => session.checkFrame()),
    ];
  }

  /** It goes on listening: cancels and polls are served, and any other call learns that it is safe to repeat. */
  drain(): void {
    for (const session of this.#sessions) session.drain();
  }

  async stop(): Promise<void> {
    const server = this.#server;
    if (!server) return;
    this.#server = undefined;
    this.#timers.forEach(clearInterval);
    const closed = new Promise((resolve) => server.close(resolve));
    for (const session of this.#sessions) session.stop();
    const timer = setTimeout(() => this.#sockets.forEach((socket) => socket.destroy()), LAST_READ_TIME);
    await closed;
    clearTimeout(timer);
  }

  #createServer(host: TransportHost): Server {
    const { tls } = this.#options;
    const settings = { noDelay: true, keepAlive: true, keepAliveInitialDelay: PROBE_DELAY };
    const accept = (socket: Socket): void => this.#accept(host, socket);
    const server: Server = tls
      ? createTlsServer({ handshakeTimeout: 10_000, ...tls, ...settings }, accept).on('tlsClientError', (_, socket) =>
          socket.destroy(),
        )
      : createServer(settings, accept);
    return server.prependListener('connection', (socket) =>
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket))),
    );
  }

  async #listen(server: Server): Promise<void> {
    const { path, port, host = DEFAULT_HOST, mode = 0o600 } = this.#options;
    if (path !== undefined) return listenOnPath(server, path, mode);
    await once(server.listen(port, host), 'listening');
    this.address = { port: (server.address() as AddressInfo).port, host };
  }

  #accept(host: TransportHost, socket: Socket): void {
    const { maxConnections = 10_000 } = this.#options;
    // The session ends its own side, after its last frames.
    socket.allowHalfOpen = true;
    const session = new Session(host, socket, this.#limits);
    if (this.#sessions.size >= maxConnections) {
      const message = `The server has too many connections: the limit is ${maxConnections}`;
      return session.fail(new ForrstError('UNAVAILABLE', message, { details: { max_connections: maxConnections } }));
    }
    this.#sessions.add(session);
    socket.once('close', () => this.#sessions.delete(session));
    if (!this.#server) session.stop();
  }
}
