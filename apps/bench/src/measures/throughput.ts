import autocannon from 'autocannon';
import { withContenders } from '../harness/contender';
import { interleave, type Comparison, type Measure } from '../harness/measure';
import { check, envelope, ext } from '../harness/wire';
import { placeOrder, sampleOrder, type OrderDto } from '../servers/order';
import type { ServerSetup } from '../servers/setup';

const CONNECTIONS = 32;
/** Together more than the server remembers, so that each token is new to it. */
const TOKENS_PER_CONNECTION = 500;

interface Entrant {
  server: ServerSetup;
  path: string;
  order: OrderDto;
  /** The bodies that one connection sends in turn. */
  bodies(connection: number): string[];
}

function plain(server: ServerSetup, path: string, wrap = (order: OrderDto): object => order): Entrant {
  return { server, path, order: sampleOrder(), bodies: () => [JSON.stringify(wrap(sampleOrder()))] };
}

function controller(server: Partial<ServerSetup> = {}): Entrant {
  return plain({ kind: 'controller', ...server }, '/orders');
}

function forrst(server: Partial<ServerSetup> = {}, name = 'orders.create', order = sampleOrder()): Entrant {
  return { server: { kind: 'forrst', ...server }, path: '/forrst', order, bodies: () => [envelope(name, order)] };
}

/** `entry` names the extensions. Under URNs that the server ignores, only their bytes and their parsing are left. */
function withTokenAndDeadline(entry: typeof ext): Entrant {
  return {
    ...forrst(),
    bodies: (connection) =>
      Array.from({ length: TOKENS_PER_CONNECTION }, (_, serial) =>
        envelope('orders.create', sampleOrder(), [
          entry('cancellation', { token: `token-${connection}-${serial}` }),
          entry('deadline', { value: 30, unit: 'second' }),
        ]),
      ),
  };
}

function race(title: string, entrants: Record<string, Entrant>, ...comparisons: Comparison[]): Measure {
  const named = Object.entries(entrants);
  return ({ rounds, seconds }) =>
    withContenders(Object.fromEntries(named.map(([name, { server }]) => [name, server])), async (contenders) => {
      const turns = named.map(
        ([name, entrant]) => [name, () => load(entrant, contenders[name]?.port, seconds)] as const,
      );
      return {
        title: `calls per second, ${title}`,
        samples: await interleave(rounds, Object.fromEntries(turns)),
        comparisons,
      };
    });
}

async function load(entrant: Entrant, port: number | undefined, seconds: number): Promise<number> {
  const receipt = JSON.stringify(placeOrder(entrant.order));
  const headers = { 'content-type': 'application/json' };
  let connection = 0;
  let readyAt = 0;
  const result = await autocannon({
    url: `http://127.0.0.1:${port}`,
    connections: CONNECTIONS,
    duration: seconds,
    sampleInt: 100,
    setupClient(client) {
      const { path } = entrant;
      client.setRequests(entrant.bodies(connection++).map((body) => ({ method: 'POST', path, headers, body })));
      readyAt = Date.now();
    },
    verifyBody: (body) => String(body).includes(receipt),
  });
  const { errors, non2xx, mismatches } = result;
  check(errors + non2xx + mismatches === 0, `only right replies from ${entrant.path}`, { errors, non2xx, mismatches });
  return (result['2xx'] * 1000) / (result.finish.getTime() - readyAt);
}

export const THROUGHPUT: Record<string, Measure> = {
  express: race(
    'Express, class-validator',
    { controller: controller(), forrst: forrst(), 'bare node:http': plain({ kind: 'bare' }, '/') },
    { subject: 'forrst', against: 'controller', atLeast: 1.5 },
    { subject: 'bare node:http', against: 'controller' },
  ),
  fastify: race(
    'Fastify, class-validator',
    { controller: controller({ fastify: true }), forrst: forrst({ fastify: true }) },
    { subject: 'forrst', against: 'controller', atLeast: 1.5 },
  ),
  enhancers: race(
    'Express, with a guard and an interceptor',
    { controller: controller({ enhancers: true }), forrst: forrst({ enhancers: true }) },
    { subject: 'forrst', against: 'controller', atLeast: 1.2 },
  ),
  zod: race(
    'Express, Zod',
    {
      tRPC: plain({ kind: 'trpc' }, '/rpc/create'),
      oRPC: plain({ kind: 'orpc' }, '/rpc/create', (json) => ({ json })),
      forrst: forrst({}, 'orders.create_with_zod'),
    },
    { subject: 'forrst', against: 'tRPC', atLeast: 1 },
    { subject: 'forrst', against: 'oRPC', atLeast: 1 },
  ),
  token: race(
    'Express, with a cancellation token and a deadline',
    {
      plain: forrst(),
      'token and deadline': withTokenAndDeadline(ext),
      'the same, ignored': withTokenAndDeadline((name, options) => ({ urn: `urn:nobody:ext:${name}`, options })),
    },
    { subject: 'token and deadline', against: 'plain', atLeast: 0.85 },
    { subject: 'the same, ignored', against: 'plain' },
  ),
  scale: race(
    'Express, with more functions and larger arguments',
    {
      '50 functions': forrst({ extraFunctions: 50 }),
      '5,000 functions': forrst({ extraFunctions: 5000 }),
      'arguments × 10': forrst({ extraFunctions: 50 }, 'orders.create', sampleOrder(45)),
    },
    { subject: '5,000 functions', against: '50 functions', atLeast: 0.95 },
    { subject: '50 functions', against: 'arguments × 10', atMost: 10 },
  ),
};
