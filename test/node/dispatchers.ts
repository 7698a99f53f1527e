// Runs in a process of its own: Jest gives a test other globals than those that Node's fetch reads.
import { createForrstClient } from 'nestjs-forrst/client';
import { httpConnection } from 'nestjs-forrst/node';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, MockAgent, setGlobalDispatcher } from 'undici';

async function main() {
  const server = createServer((request, response) => {
    void json(request).then(async ({ id, protocol, call }: any) => {
      await sleep(call.arguments.wait ?? 0);
      response.end(JSON.stringify({ protocol, id, result: request.headers['sec-fetch-mode'] ? 'fetch' : 'pool' }));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/forrst`;
  const pooled = createForrstClient({ connection: httpConnection({ url }), retry: false });
  const plain = createForrstClient({ url, retry: false });
  const outcome = (call: Promise<unknown>) => call.catch((error) => error.message);
  const found: Record<string, unknown> = {};

  found.atFirst = await pooled.call('a.b');
  await plain.call('a.b');
  found.afterFetchHasLoaded = await pooled.call('a.b');

  setGlobalDispatcher(new Agent().compose((dispatch) => dispatch));
  found.withInterceptor = await pooled.call('a.b');

  // Stands for the 300 s of the default one.
  setGlobalDispatcher(new Agent({ headersTimeout: 1 }));
  found.withSettings = await pooled.call('a.b');
  [found.slowWithoutDeadline, found.slowWithLongDeadline] = await Promise.all([
    outcome(plain.call('a.b', { wait: 2500 })),
    outcome(plain.call('a.b', { wait: 2500 }, { deadline: 600_000 })),
  ]);

  const mock = new MockAgent();
  mock
    .get(new URL(url).origin)
    .intercept({ path: '/forrst', method: 'POST' })
    .reply(200, ({ body }) => {
      const { id, protocol } = JSON.parse(body as string);
      return { protocol, id, result: 'mock' };
    });
  setGlobalDispatcher(mock);
  found.withMock = await outcome(pooled.call('a.b', {}, { deadline: 600_000 }));

  console.log(JSON.stringify(found));
  server.close().closeAllConnections();
}

void main();
