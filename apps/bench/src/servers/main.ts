import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { nestServer } from './nest-server';
import { placeOrder, type OrderDto } from './order';
import type { ServerSetup, Vitals } from './setup';
import { waiting } from './sources';

const warnings: string[] = [];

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

function vitals(collectGarbage: boolean): Vitals {
  for (let pass = 0; collectGarbage && pass < 3; pass++) globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  return { memory: heapUsed + arrayBuffers, timers, waiting: waiting.size, warnings };
}

async function main(setup: ServerSetup): Promise<void> {
  process.on('warning', ({ name, message }) => name !== 'ExperimentalWarning' && warnings.push(message));
  process.on('disconnect', () => process.exit()).on('message', (collect: boolean) => process.send?.(vitals(collect)));
  const server = setup.kind === 'bare' ? bareServer().listen(0, '127.0.0.1') : await nestServer(setup);
  if (!server.listening) await once(server, 'listening');
  server.keepAliveTimeout = 0;
  process.send?.((server.address() as AddressInfo).port);
}

void main(JSON.parse(process.argv[2] ?? '') as ServerSetup);
