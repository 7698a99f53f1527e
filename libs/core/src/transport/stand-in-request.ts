import { EventEmitter } from 'node:events';
import type { ForrstRequest } from '../functions/forrst-context';
import type { CallOrigin } from './call-origin';
import type { TransportPeer } from './forrst-transport';
import { StandInResponse } from './stand-in-response';

const RESPONSE = Symbol('response');

/** For a call without an HTTP request. */
export function standInOrigin(path: string, envelope: unknown, peer: TransportPeer): CallOrigin {
  const response = new StandInResponse();
  return { request: new StandInRequest(path, envelope, response, peer), response, receivedAt: performance.now() };
}

/** It has the members that code commonly reads from Express's request and Fastify's. */
class StandInRequest implements ForrstRequest {
  method = 'POST';
  url: string;
  originalUrl: string;
  baseUrl = '';
  protocol = 'http';
  secure = false;
  httpVersion = '1.1';
  host: string;
  hostname: string;
  subdomains = [];
  ip: string | undefined;
  ips = [];
  headers: Record<string, string>;
  query = {};
  params = {};
  cookies = {};
  signedCookies = {};
  user: unknown;
  declare socket: object;
  declare [RESPONSE]: object;

  constructor(
    public path: string,
    public body: unknown,
    response: object,
    { headers = {}, ip, user }: TransportPeer,
  ) {
    this.url = this.originalUrl = path;
    this.host = headers.host ?? 'localhost';
    this.hostname = headers.host?.replace(/:\d+$/, '') ?? this.host;
    this.ip = ip;
    this.headers = headers;
    this.user = user;
    this[RESPONSE] = response;
  }

  header(name: string): string | undefined {
    return this.headers[name.toLowerCase()];
  }

  get(name: string): string | undefined {
    return this.header(name);
  }

  is(...types: unknown[]): unknown {
    return types.flat().find((type) => /json$|^\*\/\*$/.test(String(type))) ?? false;
  }

  accepts(...types: unknown[]): unknown {
    return types.flat()[0] ?? ['*/*'];
  }

  acceptsLanguages(...languages: unknown[]): unknown {
    return languages.flat()[0] ?? ['*'];
  }

  toJSON(): object {
    for (const name of Object.keys(LAZY)) Reflect.get(this, name);
    return { ...this };
  }
}

// An emitter sets itself up at its first listener, so the constructor need not run.
Object.setPrototypeOf(StandInRequest.prototype, EventEmitter.prototype);

type Makers = Record<string, (request: StandInRequest) => unknown>;

/** Made when first read, and ordinary members from then on. */
const LAZY: Makers = {
  route: ({ path }) => ({ path, methods: { post: true } }),
  routeOptions: ({ path }) => ({ method: 'POST', url: path, config: {} }),
  socket: ({ ip }) => Object.assign(new EventEmitter(), { remoteAddress: ip }),
  connection: ({ socket }) => socket,
  rawHeaders: ({ headers }) => Object.entries(headers).flat(),
};

/** Never enumerable, so that the request can be logged as JSON. */
const HIDDEN: Makers = { raw: (request) => request, res: (request) => request[RESPONSE] };

for (const [name, make] of Object.entries({ ...LAZY, ...HIDDEN })) {
  const enumerable = name in LAZY;
  const keep = (request: object, value: unknown): unknown => {
    Reflect.defineProperty(request, name, { value, enumerable, writable: true, configurable: true });
    return value;
  };
  Object.defineProperty(StandInRequest.prototype, name, {
    get(this: StandInRequest) {
      // Nest and the pipeline read `raw` in every call, which must not change the request's shape.
      return enumerable ? keep(this, make(this)) : make(this);
    },
    set(this: StandInRequest, value: unknown) {
      keep(this, value);
    },
  });
}
