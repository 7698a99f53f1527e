import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, type ClientGrpcProxy, type ClientOptions } from '@nestjs/microservices';
import { ForrstClient, ForrstClientModule } from 'nestjs-forrst';
import { amqpConnection } from 'nestjs-forrst/amqp';
import { socketConnection } from 'nestjs-forrst/socket';
import { firstValueFrom, type Observable } from 'rxjs';
import { withContenders } from '../harness/contender';
import { freePorts } from '../harness/free-ports';
import { interleave, percentile, type Comparison, type Effort, type Result, type Samples } from '../harness/measure';
import { hasRabbit, RabbitServer } from '../harness/rabbit-server';
import { withRedis } from '../harness/redis-server';
import { check } from '../harness/wire';
import { optionsOf } from '../servers/microservices';
import { placeOrder, sampleOrder, type OrderDto, type Receipt } from '../servers/order';
import type { Microservice, ServerSetup } from '../servers/setup';

const CALLS_AT_ONCE = 32;

interface Client {
  create(order: OrderDto): Promise<unknown>;
  close(): unknown;
}

interface Entrant {
  server: ServerSetup;
  /** `port` is that of the server's HTTP. */
  connect(port: number): Client | Promise<Client>;
}

type Way = (url: string) => Parameters<typeof ForrstClientModule.register>[0];

/** A signal makes the client send its token, as it does for each call that is made while serving one. */
function ours(server: Partial<ServerSetup>, way: Way = (url) => ({ url })): Entrant {
  const connect = async (port: number): Promise<Client> => {
    const registered = ForrstClientModule.register(way(`http://127.0.0.1:${port}/forrst`));
    const app = await NestFactory.createApplicationContext(registered, { logger: ['error', 'warn'] });
    const client = app.get<ForrstClient>(ForrstClient);
    const { signal } = new AbortController();
    return { create: (order) => client.call('orders.create', { ...order }, { signal }), close: () => app.close() };
  };
  return { server: { kind: 'forrst', fastify: true, ...server }, connect };
}

function nests(microservice: Microservice): Entrant {
  const connect = (): Client => {
    const proxy = ClientProxyFactory.create(optionsOf(microservice) as ClientOptions);
    const close = (): unknown => proxy.close();
    if (microservice.transport !== 'grpc')
      return { create: (order) => firstValueFrom(proxy.send('orders.create', order)), close };
    const orders = (proxy as unknown as ClientGrpcProxy).getService<{ create(order: OrderDto): Observable<Receipt> }>(
      'Orders',
    );
    return { create: (order) => firstValueFrom(orders.create(order)), close };
  };
  return { server: { kind: 'bare', microservice }, connect };
}

export function betweenServices(effort: Effort): Promise<Result> {
  return withRedis(async (redisUrl) => {
    const [tcpPort = 0, grpcPort = 0, socketPort = 0] = await freePorts(3);
    const entrants = {
      'Nest TCP': nests({ transport: 'tcp', port: tcpPort }),
      'Nest gRPC': nests({ transport: 'grpc', port: grpcPort }),
      HTTP: ours({}),
      ...(redisUrl && { 'HTTP, on Redis': ours({ redisUrl }) }),
      socket: ours({ socketPort }, () => ({ connection: socketConnection({ port: socketPort }) })),
    };
    return race(effort, entrants, [
      { subject: 'HTTP', against: 'Nest TCP', atLeast: 0.45 },
      { subject: 'HTTP', against: 'Nest gRPC', atLeast: 2 },
      { subject: 'socket', against: 'Nest TCP', atLeast: 1.2 },
      { subject: 'HTTP, on Redis', against: 'HTTP', atLeast: 0.85 },
    ]);
  });
}

export async function throughRabbit(effort: Effort): Promise<Result> {
  if (!hasRabbit) return { title: 'skipped, since RabbitMQ is not installed', samples: {}, comparisons: [] };
  const rabbit = await RabbitServer.start();
  const { url } = rabbit;
  const entrants = {
    'Nest RabbitMQ': nests({ transport: 'rmq', url }),
    AMQP: ours({ amqpUrl: url }, () => ({ connection: amqpConnection({ url, queue: 'forrst' }) })),
  };
  return race(effort, entrants, [{ subject: 'AMQP', against: 'Nest RabbitMQ', atLeast: 1 }]).finally(() =>
    rabbit.remove(),
  );
}

function race(
  { rounds, seconds }: Effort,
  entrants: Record<string, Entrant>,
  comparisons: Comparison[],
): Promise<Result> {
  const named = Object.entries(entrants);
  return withContenders(Object.fromEntries(named.map(([name, { server }]) => [name, server])), async (contenders) => {
    const clients = new Map<string, Client>();
    const [cpu, p99]: [Samples, Samples] = [{}, {}];
    const turnOf = (name: string, client: Client) => async (): Promise<number> => {
      const turn = await load(client, seconds);
      // The first turns only warm up.
      cpu[name] = [...(cpu[name] ?? []), turn.cpu].slice(-rounds);
      p99[name] = [...(p99[name] ?? []), turn.p99].slice(-rounds);
      return turn.rate;
    };
    try {
      for (const [name, entrant] of named) clients.set(name, await entrant.connect(contenders[name]?.port ?? 0));
      const turns = Object.fromEntries([...clients].map(([name, client]) => [name, turnOf(name, client)]));
      return {
        title: 'calls per second from one Nest service to another',
        samples: await interleave(rounds, turns),
        comparisons,
        asides: { "the client's CPU per call, in µs": cpu, 'p99, in ms': p99 },
      };
    } finally {
      for (const client of clients.values()) await client.close();
    }
  });
}

async function load(client: Client, seconds: number): Promise<{ rate: number; cpu: number; p99: number }> {
  const order = sampleOrder();
  const expected = placeOrder(order);
  const durations: number[] = [];
  const [cpuBefore, startedAt] = [process.cpuUsage(), performance.now()];
  const callInTurn = async (): Promise<void> => {
    for (let sentAt = startedAt; sentAt < startedAt + seconds * 1000;) {
      const receipt = (await client.create(order)) as Receipt;
      check(receipt.id === expected.id && receipt.units === expected.units, 'the receipt', receipt);
      const now = performance.now();
      durations.push(now - sentAt);
      sentAt = now;
    }
  };
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, callInTurn));
  const { user, system } = process.cpuUsage(cpuBefore);
  const rate = durations.length / ((performance.now() - startedAt) / 1000);
  return { rate, cpu: (user + system) / durations.length, p99: percentile(durations, 0.99) };
}
