import { createForrstClient, type CallOptions } from 'nestjs-forrst/client';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { answer, serve, type Responder } from './servers';
import { failureOf } from './work';

const NOT_STARTED = { reason: 'shutdown', started: false };
const unavailable = (details?: object) => ({ code: 'UNAVAILABLE', message: 'The server is shutting down', details });
const refuse =
  (errors: object[] = [unavailable(NOT_STARTED)], guidance?: object): Responder =>
  ({ id }, response) =>
    answer(response, id, { errors, extensions: guidance && [{ urn: 'urn:forrst:ext:retry', data: guidance }] }, 503);
const succeed: Responder = ({ id }, response) => answer(response, id, { result: 'done' });
const reset: Responder = (_, response) => response.destroy();

async function closedPort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as { port: number }).port}`;
  await once(server.close(), 'close');
  return url;
}

/** Sends each attempt to the next of the nodes, as a balancer would. */
async function callThrough(nodes: (Responder | 'closed')[], options: CallOptions = {}) {
  const urls: string[] = [];
  for (const node of nodes) urls.push(node === 'closed' ? '' : (await serve(node)).url);
  const closed = await closedPort();
  const times: number[] = [];
  const client = createForrstClient({
    url: closed,
    fetch: (_url, init) => fetch(urls[times.push(performance.now()) - 1] || closed, init),
  });
  const outcome = await client.call('orders.create', {}, options).catch((error) => error.code ?? error.kind);
  return { outcome, attempts: times.length, waits: times.slice(1).map((time, index) => time - times[index]!) };
}

const mayHaveRun = refuse([unavailable({ reason: 'shutdown' })]);
const soon = { allowed: true, strategy: 'immediate' };

it.each<[string, (Responder | 'closed')[], CallOptions, string, number]>([
  ['is repeated without guidance', [refuse(), succeed], {}, 'done', 2],
  ['is repeated with guidance', [refuse(undefined, soon), succeed], {}, 'done', 2],
  ['is repeated past a closed port', [refuse(), 'closed', 'closed', succeed], { retry: { maxDelay: 200 } }, 'done', 4],
  ['is not repeated past a reset', [refuse(), reset, succeed], {}, 'network', 2],
  ['keeps to maxRetries', [refuse(), 'closed', succeed], { retry: { maxRetries: 1 } }, 'network', 2],
  ['is not repeated with retry: false', [refuse(), succeed], { retry: false }, 'UNAVAILABLE', 1],
  ['is not repeated against guidance', [refuse(undefined, { allowed: false }), succeed], {}, 'UNAVAILABLE', 1],
  ['is not repeated if it may have run', [mayHaveRun, succeed], {}, 'UNAVAILABLE', 1],
  ['is not repeated once it may have run', [refuse(), mayHaveRun, succeed], {}, 'UNAVAILABLE', 2],
  ['is repeated with a key, though it may have run', [mayHaveRun, succeed], { idempotencyKey: 'k' }, 'done', 2],
  [
    'is not repeated beside another error',
    [refuse([unavailable(NOT_STARTED), unavailable()], soon), succeed],
    {},
    'UNAVAILABLE',
    1,
  ],
])('a write that meets a shutdown %s', async (_name, nodes, options, outcome, attempts) => {
  expect(await callThrough(nodes, options)).toMatchObject({ outcome, attempts });
});

it.each<[string, Responder | 'closed', string]>([
  ['a closed port', 'closed', 'network'],
  ['another reason', refuse([unavailable({ reason: 'full', started: false })], soon), 'UNAVAILABLE'],
])('a write that meets no shutdown is not repeated for %s', async (_name, node, outcome) => {
  expect(await callThrough([node, succeed])).toMatchObject({ outcome, attempts: 1 });
});

it('waits 150 ms, then twice that, unless the server advises a wait', async () => {
  // A call whose first wait is beyond `maxDelay` fails at once, so this bounds the wait from above.
  expect((await callThrough([refuse(), succeed], { retry: { maxDelay: 150 } })).outcome).toBe('done');
  const { waits } = await callThrough([refuse(), refuse(), succeed]);
  expect(waits[0]).toBeGreaterThan(145);
  expect(waits[1]).toBeGreaterThan(295);
  const later = { allowed: true, after: { value: 1, unit: 'minute' } };
  expect((await callThrough([refuse(undefined, later), succeed])).attempts).toBe(1);
});

it('repeats a stream that a shutdown refused, three times at most', async () => {
  const { url, seen } = await serve(refuse());
  const stream = createForrstClient({ url, retry: { maxDelay: 150 } }).stream('orders.export');
  expect([(await failureOf(stream.result())).details, seen.length]).toEqual([NOT_STARTED, 4]);
});
