import { once, type EventEmitter } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { nestServer } from './nest-server';
import { placeOrder, type OrderDto } from './order';
import type { ServerSetup, Vitals } from './setup';
import { waiting } from './sources';

const warnings: string[] = [];
const connections = new Set<EventEmitter>();

/** The ceiling: no framework, and no validation. */
function bareServer(): Server {
  return createServer((request, response) => {
    let body = '';
    request.setEncoding('utf8').on('data', (chunk: string) => (body += chunk));
    request.on('end', () => {
      const reply = JSON.stringify(placeOrder(JSON.parse(body) as OrderDto));
      response.setHeader('content-type', 'application/json').end(reply);
    });
  });
}

function listenersOn(emitter: EventEmitter): number {
  return emitter.eventNames().reduce((sum: number, name) => sum + emitter.listenerCount(name), 0);
}

function vitals(server: Server, collectGarbage: boolean): Vitals {
  for (let pass = 0; collectGarbage && pass < 3; pass++) globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const mostOnConnection = [...connections].reduce((most, socket) => Math.max(most, listenersOn(socket)), 0);
  const listeners = listenersOn(process) + listenersOn(server) + mostOnConnection;
  return { memory: heapUsed + arrayBuffers, timers, listeners, waiting: waiting.size, warnings };
}

async function main(setup: ServerSetup): Promise<void> {
  process.on('warning', ({ name, message }) => name !== 'ExperimentalWarning' && warnings.push(message));
  process.on('disconnect', () => process.exit());
  if (setup.microservice) await (await import('./microservices.js')).startMicroservice(setup.microservice);
  const server = setup.kind === 'bare' ? bareServer().listen(0, '127.0.0.1') : await nestServer(setup);
  if (!server.listening) await once(server, 'listening');
  server.keepAliveTimeout = 0;
  if (setup.heapCap)
    server.on('connection', (socket) => connections.add(socket.on('close', () => connections.delete(socket))));
  process.on('message', (collect: boolean) => process.send?.(vitals(server, collect)));
  process.send?.((server.address() as AddressInfo).port);
}

void main(JSON.parse(process.argv[2] ?? '') as ServerSetup);
