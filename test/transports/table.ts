import type { ForrstTransport } from 'nestjs-forrst';
import { amqpConnection, amqpTransport } from 'nestjs-forrst/amqp';
import type { ForrstConnection } from 'nestjs-forrst/client';
import { httpConnection } from 'nestjs-forrst/node';
import { socketConnection, socketTransport } from 'nestjs-forrst/socket';
import { randomUUID } from 'node:crypto';
import { hasRabbit, type RabbitServer } from '../../apps/bench/src/harness/rabbit-server';
import { useRabbit } from '../amqp/use-rabbit';
import { certify, freshPath } from '../socket/places';

export type Capability =
  /** Methods, content types and encodings. */
  | 'http'
  /** The connection hands over the refusal of a request whose id cannot be read. */
  | 'replies without an id'
  | 'peer address'
  /** A slow reader pauses the source. */
  | 'flow control'
  /** The server learns of a caller who leaves, without a token. */
  | 'disconnects'
  /** A call that comes during the drain is refused, rather than kept for another node. */
  | 'refusal while draining';

export interface Way {
  /** Absent for HTTP. */
  transport?: ForrstTransport;
  /** Called once the server is up, with its HTTP endpoint. Absent for the client's own `fetch`. */
  connect?(url: string): ForrstConnection;
}

export interface Row {
  name: string;
  /** Runs in the row's `describe`, and so may add `beforeAll` and `afterAll`. */
  setUp?(): void;
  /** Called for each application. */
  make(): Way;
  lacks?: Capability[];
}

let identity: ReturnType<typeof certify>;

function socket(options: Parameters<typeof socketTransport>[0], tls?: object): Way {
  const transport = socketTransport(options);
  return { transport, connect: () => socketConnection({ ...transport.address, tls }) };
}

export const TRANSPORTS: Row[] = [
  { name: 'HTTP by fetch', make: () => ({}) },
  { name: 'HTTP by httpConnection', make: () => ({ connect: (url) => httpConnection({ url }) }) },
  { name: 'a Unix socket', make: () => socket({ path: freshPath() }), lacks: ['http', 'peer address'] },
  { name: 'TCP', make: () => socket({ port: 0 }), lacks: ['http'] },
  {
    name: 'TLS',
    setUp: () => beforeAll(() => void (identity = certify())),
    make: () => socket({ port: 0, tls: identity }, { ca: identity.cert }),
    lacks: ['http'],
  },
];

let rabbit: () => RabbitServer;

const AMQP: Row = {
  name: 'AMQP',
  setUp: () => void (rabbit = useRabbit()),
  make() {
    const options = { url: rabbit().url, queue: randomUUID() };
    return { transport: amqpTransport(options), connect: () => amqpConnection(options) };
  },
  lacks: ['http', 'peer address', 'refusal while draining'],
};

if (hasRabbit) TRANSPORTS.push(AMQP);
