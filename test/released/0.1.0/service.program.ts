// A service with every option, called by a client with every option.
import { assertHas, refusal, serve, type Served } from './serve';
import {
  ForrstCache,
  ForrstClientModule,
  ForrstConfig,
  ForrstDescriber,
  ForrstMaintenance,
  ForrstModule,
  ForrstRuntime,
  getForrstClientToken,
  InjectForrstClient,
  Args,
  ForrstFunction,
  type CallSummary,
  type ForrstClientOptionsFactory,
  type ForrstOptionsFactory,
} from 'nestjs-forrst';
import {
  createForrstClient,
  ForrstClient,
  ForrstError,
  ForrstTransportError,
  type ArgumentsOf,
  type CallOptions,
  type ChunkOf,
  type ExtensionOptions,
  type ForrstClientOptions,
  type ResultOf,
} from 'nestjs-forrst/client';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { createTestClient, FakeForrstContext } from 'nestjs-forrst/testing';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { after, before, test } from 'node:test';
import { Injectable } from '@nestjs/common';
import { firstValueFrom, toArray } from 'rxjs';
import { everyOption } from './every-option';
import { ScansService, ShopService, type Shop } from './shop';

const summaries: CallSummary[] = [];
let shop: Served;
let url: string;
let client: ForrstClient;
const withExtensions = (name: string, extensions: ExtensionOptions, args = {}) =>
  client.request(name, args, { extensions });

class Options implements ForrstOptionsFactory {
  createForrstOptions = () => everyOption(summaries);
}

before(async () => {
  const imports = [
    ForrstModule.forRootAsync({ useClass: Options }),
    ForrstExplorerModule.forRoot({ enabled: true, path: '/try' }),
  ];
  shop = await serve({ imports, providers: [ShopService, ScansService] });
  url = `${shop.origin}/rpc`;
  client = new ForrstClient({ url, headers: { 'x-user': 'kim' }, retry: false, onDeprecation: () => undefined });
});
after(() => shop.app.close());

test('the wire', async () => {
  const protocol = { name: 'forrst', version: '0.1.0' };
  const post = (body: string) => fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  const reply = await post(
    JSON.stringify({ protocol, id: 'r1', call: { function: 'orders.price', arguments: { count: 2 } } }),
  );
  assertHas(
    [reply.status, reply.headers.get('x-forrst-node'), await reply.json()],
    [200, 'node-1', { protocol, id: 'r1', result: { total: 6 }, meta: { node: 'node-1' } }],
  );
  assertHas(
    summaries.find(({ id }) => id === 'r1'),
    { function: 'orders.price', version: '2.0.0', status: 200, background: false },
  );
  assertHas(await (await post('{')).json(), { id: null, result: null, errors: [{ code: 'PARSE_ERROR' }] });
  assert.equal((await post(' '.repeat(10_001))).status, 413);
  assert.match((await fetch(`${shop.origin}/try`)).headers.get('content-type') ?? '', /^text\/html/);
});

test('the typed client', async () => {
  const warnings: string[] = [];
  const typed = createForrstClient<Shop>({ url, onDeprecation: ({ message }) => warnings.push(message) });
  const args: ArgumentsOf<Shop, 'orders.price'> = { count: 2 };
  const price: ResultOf<Shop, 'orders.price'> = await typed.call('orders.price', args);
  const old: number = await typed.call('orders.price', args, { version: '1.0.0' });
  assert.deepEqual([price.total, old, warnings], [6, 4, ['Use 2.0.0']]);
  assert.equal((await firstValueFrom(typed.observe('orders.price', args))).total, 6);
  // @ts-expect-error The contract has no such function.
  assert.equal((await refusal(typed.call('orders.none'))).code, 'FUNCTION_NOT_FOUND');

  const [rows, percents]: [ChunkOf<Shop, 'orders.export'>[], unknown[]] = [[], []];
  const stream = typed.stream('orders.export', { rows: 2 }, { onProgress: ({ percent }) => percents.push(percent) });
  for await (const row of stream) rows.push(row);
  assert.deepEqual(
    [rows, percents.at(-1), await stream.result(), (await stream.response()).status],
    [[{ row: 1 }, { row: 2 }], 100, 'exported', 200],
  );
  assert.deepEqual(await firstValueFrom(typed.observeStream('orders.export', { rows: 2 }).pipe(toArray())), rows);

  const operation = await typed.start('orders.approve');
  for await (const state of operation.watch({ deadline: 20_000 })) {
    if (!state.suspended) continue;
    assert.deepEqual(state.prompt, { question: 'Sure?' });
    await operation.resume(true);
  }
  assert.equal((await operation.result()).answer, true);
  const unwanted = typed.operation(
    (await typed.start('orders.approve', {}, { extensions: { async: { preferred: true } } })).id!,
    { headers: {}, inherit: false },
  );
  await unwanted.cancel();
  assert.equal((await unwanted.status()).status, 'cancelled');
});

test('every option of the client', async () => {
  interface OwnOptions extends ForrstClientOptions {
    label?: string;
  }
  const seen: string[] = [];
  const options: OwnOptions = {
    url: new URL(url),
    caller: 'till',
    urnStyle: 'cline',
    cancellation: true,
    cancelMode: 'kill',
    deadline: 20_000,
    cache: false,
    inherit: true,
    retry: { maxRetries: 1, maxDelay: 100 },
    context: { a: 1 },
    extensions: { locale: { language: 'sv', fallback: ['en'], timezone: 'UTC', currency: 'SEK' } },
    headers: async () => ({ 'x-user': 'kim' }),
    onDeprecation: () => undefined,
    fetch: (to, init) => (seen.push('fetch'), fetch(to, init)),
    interceptors: [(call, next) => (seen.push(call.function), next({ ...call, context: { ...call.context, c: 3 } }))],
  };
  const own: CallOptions = {
    headers: { 'x-note': 'hello' },
    readOnly: true,
    signal: new AbortController().signal,
    deadline: 10_000,
    cancelMode: 'skip',
    retry: true,
    cache: false,
    inherit: { cancellation: true, context: ['a'], deadline: true, trace: true },
    context: { b: new Date(0), n: 2n },
    extensions: {
      tracing: { trace_id: 't', span_id: 's', parent_span_id: 'p', baggage: { k: 'v' } },
      priority: { level: 'critical', reason: 'hurry' },
      rateLimit: { scope: 'service' },
    },
  };
  const response = await createForrstClient(options).request('call.read', {}, { ...own, version: '1.0.0' });
  assertHas(response.result, {
    id: response.envelope.id,
    name: 'call.read',
    version: '1.0.0',
    identity: 'kim',
    header: 'hello',
    aborted: false,
    language: 'sv',
    context: { caller: 'till', a: 1, b: '1970-01-01T00:00:00.000Z', n: '2', c: 3 },
    trace: { traceId: 't', parentSpanId: 's', baggage: { k: 'v' } },
  });
  assert.ok((response.result as { remaining: number }).remaining <= 10_000);
  assertHas(
    [seen, response.extension('priority'), response.extension('rateLimit')],
    [['call.read', 'fetch'], { effective_level: 'high' }, { limit: 10_000 }],
  );
});

test('errors', async () => {
  assertHas(await refusal(client.call('orders.price', { count: 0 })), {
    code: 'INVALID_ARGUMENTS',
    status: 400,
    pointer: '/call/arguments/count',
  });
  const soldOut = await refusal(withExtensions('orders.price', { locale: { language: 'sv' } }, { count: 101 }));
  assertHas(soldOut, {
    code: 'SOLD_OUT',
    message: 'sv:SOLD_OUT',
    status: 409,
    retryable: false,
    details: { left: 100 },
    function: 'orders.price',
  });
  assert.ok(soldOut instanceof ForrstError);
  assertHas(await refusal(withExtensions('orders.wait', { deadline: { value: 20, unit: 'millisecond' } })), {
    code: 'DEADLINE_EXCEEDED',
    status: 504,
    retryable: false,
  });
  await assert.rejects(
    createForrstClient({ url: `${shop.origin}/none` }).call('a.b'),
    (error) => error instanceof ForrstTransportError && error.kind === 'bad-reply' && error.status === 404,
  );
  await assert.rejects(client.call('orders.price', { count: NaN }), TypeError);
});

test('cancellation stops the work', async () => {
  const { events } = shop.app.get(ShopService);
  const [waiting, stopped] = [once(events, 'waiting'), once(events, 'stopped')];
  const call = refusal(withExtensions('orders.wait', { cancellation: { token: 'token-1' } }));
  await waiting;
  await client.call('urn:cline:forrst:ext:cancellation:fn:cancel', { token: 'token-1' });
  await stopped;
  assert.equal((await call).code, 'CANCELLED');
});

test('the extensions', async () => {
  const keyed = () => withExtensions('orders.create', { idempotency: { key: 'k1', ttl: 60_000 } });
  const [first, second] = [await keyed(), await keyed()];
  assert.deepEqual([second.result, second.extension('idempotency')?.status], [first.result, 'cached']);
  assert.equal(await client.call('orders.pay', {}, { idempotencyKey: 'k2' }), 'paid');
  assert.equal((await refusal(client.call('orders.pay', {}, { idempotencyKey: 'k3' }))).code, 'RATE_LIMITED');

  assertHas((await withExtensions('scans.run', { quota: { include: ['custom'] } })).extension('quota'), {
    quotas: [{ name: 'Pages', limit: 1000, used: 2 }],
  });

  const dry = await withExtensions('orders.create', {
    dryRun: { enabled: true, include_diff: true, include_side_effects: true },
  });
  assertHas(dry.extension('dryRun'), {
    valid: true,
    would_affect: [{ type: 'order', action: 'create' }],
    side_effects: [{ type: 'email' }],
  });
  assert.equal(
    (
      await withExtensions('orders.create', {
        simulation: { enabled: true, scenario: 'default', list_scenarios: false },
      })
    ).result,
    -1,
  );
  const lock = { key: 'row', ttl: 30_000, scope: 'function', auto_release: false } as const;
  assert.equal(
    (await withExtensions('orders.create', { atomicLock: { ...lock, owner: 'owner-1', block: 100 } })).extension(
      'atomicLock',
    )?.acquired,
    true,
  );
  assert.equal((await refusal(withExtensions('orders.create', { atomicLock: lock }))).code, 'LOCK_ACQUISITION_FAILED');

  const stock = await client.request('stock.count', {}, { cache: 'revalidate' });
  assert.equal(
    (await withExtensions('stock.count', { caching: { if_none_match: stock.extension('caching')?.etag } })).extension(
      'caching',
    )?.cache_status,
    'hit',
  );
  assert.equal(
    (await withExtensions('stock.count', { caching: { if_modified_since: new Date(0) } })).result,
    stock.result,
  );
  await shop.app.get(ForrstCache).invalidate('stock');
  assert.equal(await client.call('stock.count', {}, { cache: true }), stock.result);
  assert.notEqual(await client.call('stock.count'), stock.result);

  assert.doesNotMatch(JSON.stringify(await client.call('people.get')), /kim@/);
  const unmasked = {
    headers: { 'x-user': 'admin' },
    extensions: { redact: { mode: 'none', purpose: 'support' } },
  } as const;
  assertHas(await client.call('people.get', {}, unmasked), { email: 'kim@shop.invalid' });
  const acknowledged = await client.request(
    'orders.price',
    { count: 1 },
    { version: '1.0.0', extensions: { deprecation: { acknowledge: [] } } },
  );
  assertHas(acknowledged.extension('deprecation'), { warnings: [{ type: 'version', sunset_date: '2999-01-01' }] });

  const books = await withExtensions('books.list', {
    query: {
      filters: { self: [{ attribute: 'title', operator: 'like', value: '%r%' }] },
      sorts: [{ attribute: 'title', direction: 'asc' }],
      fields: { self: ['title'] },
      relationships: ['author'],
      pagination: { limit: 1, offset: 0 },
    },
  });
  assertHas(books.result, {
    data: [{ type: 'book', id: '2', attributes: { title: 'Alder' } }],
    included: [{ id: 'p' }],
    meta: { pagination: { total: 2 } },
  });
});

test('maintenance and replay', async () => {
  const maintenance = shop.app.get(ForrstMaintenance);
  const { id } = await maintenance.start({ reason: 'Stocktaking', retryAfter: 1000 });
  assertHas([await maintenance.drain(id, 5000), await maintenance.windows()], [true, [{ id, active: true }]]);
  assert.equal((await refusal(client.call('people.get'))).code, 'SERVER_MAINTENANCE');
  await client.call('call.read');
  const queued = await withExtensions('orders.create', { replay: { enabled: true, ttl: 60_000, priority: 'high' } });
  assert.equal(queued.extension('replay')?.status, 'queued');
  await Promise.all([once(shop.app.get(ShopService).events, 'created'), maintenance.end(id)]);
  await maintenance.disable('people.get', 'Broken');
  assert.equal((await refusal(client.call('people.get'))).code, 'FUNCTION_DISABLED');
  await maintenance.enable('people.get');
});

test('callbacks', async (t) => {
  const receiver = createServer((_request, response) => response.end());
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  t.after(() => receiver.close().closeIdleConnections());
  const hook = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hook`;
  const finished = once(receiver, 'request');
  await client.start('orders.create', {}, { extensions: { async: { callback_url: hook } } });
  assertHas((await finished)[0], { method: 'POST', url: '/hook' });

  const maintenance = shop.app.get(ForrstMaintenance);
  const later = new Date(Date.now() + 60_000);
  await maintenance.start({
    reason: 'Repair',
    functions: ['orders.create'],
    startsAt: new Date(Date.now() - 1000),
    endsAt: later,
    until: later,
  });
  await withExtensions('orders.create', { replay: { callback: { url: hook, headers: { 'x-note': 'hello' } } } });
  const [[replayed]] = await Promise.all([once(receiver, 'request'), maintenance.end()]);
  assert.equal(replayed.headers['x-note'], 'hello');
});

test('the built-in functions', async () => {
  assertHas(await client.call('urn:cline:forrst:fn:health'), {
    status: 'healthy',
    components: { shelves: { status: 'healthy' } },
  });
  assertHas(await client.call('urn:cline:forrst:fn:ping'), { status: 'healthy' });
  assertHas(await client.call('urn:cline:forrst:fn:capabilities'), { service: 'shop' });
  assertHas(shop.app.get(ForrstDescriber).document('description'), { info: { title: 'shop', version: '1.4.0' } });
  assertHas(shop.app.get(ForrstConfig), { service: { name: 'shop' }, limits: { maxDepth: 16 } });
  const inCline = (extension: string, names: string) =>
    names.split(' ').map((name) => `urn:cline:forrst:${extension}fn:${name}`);
  for (const name of [
    ...inCline('', 'describe'),
    ...inCline('ext:discovery:', 'describe capabilities'),
    ...inCline('ext:diagnostics:', 'ping health'),
    ...inCline('ext:async:', 'status cancel list'),
    ...inCline('ext:atomic-lock:', 'status release force-release'),
    ...inCline('ext:replay:', 'status cancel trigger list'),
    ...['status', 'cancel', 'trigger', 'list'].map((each) => `forrst.replay.${each}`),
    ...['resume', 'watch'].map((each) => `urn:nestjs:forrst:ext:async:fn:${each}`),
  ])
    assert.equal(shop.app.get(ForrstRuntime).resolve(name).name, name);
});

test('registered clients, and the defaults', async (t) => {
  @Injectable()
  class Front {
    constructor(@InjectForrstClient('shop') private readonly next: ForrstClient) {}

    @ForrstFunction('front.relay')
    relay(@Args('name', { '~standard': { validate: (value: unknown) => ({ value }) } }) name: string) {
      return this.next.call(name);
    }
  }
  class ClientOptions implements ForrstClientOptionsFactory {
    createForrstClientOptions = () => ({ url });
  }
  const front = await serve({
    imports: [
      ForrstModule.forRoot(),
      ForrstClientModule.register({ name: 'shop', global: true, url }),
      ForrstClientModule.registerAsync({ useClass: ClientOptions }),
      ForrstExplorerModule.forRootAsync({ imports: [], inject: [], useFactory: () => ({ enabled: true }) }),
    ],
    providers: [Front],
  });
  t.after(() => front.app.close());
  const caller = createForrstClient({ url: `${front.origin}/forrst` });
  const headers = { traceparent: `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`, tracestate: 'v=1' };
  assertHas(await caller.call('front.relay', { name: 'call.read' }, { headers, context: { a: 1 } }), {
    context: { a: 1 },
    trace: { headers },
  });
  assert.equal((await refusal(caller.call('front.relay', { name: 'no.such' }))).code, 'DEPENDENCY_ERROR');
  assert.ok(front.app.get(getForrstClientToken()) instanceof ForrstClient);
  assert.equal((await fetch(`${front.origin}/forrst/explorer`)).status, 200);
});

test('the testing entry point', async () => {
  const direct = createTestClient<Shop>(shop.app, { user: { id: 'kim' }, headers: { 'x-user': 'kim' }, retry: false });
  assert.equal((await direct.call('orders.price', { count: 1 })).total, 3);
  const ctx = new FakeForrstContext({
    id: 'i',
    function: 'a.b',
    version: '2.0.0',
    context: { a: 1 },
    identity: 'kim',
    headers: { 'X-Note': 'n' },
    user: {},
    remaining: 5,
    onSuspend: () => 'yes',
  });
  const service = new ShopService();
  assertHas(service.read(ctx), { id: 'i', name: 'a.b', header: 'n', remaining: 5 });
  assert.deepEqual([await service.approve(ctx), ctx.prompts], [{ answer: 'yes' }, [{ question: 'Sure?' }]]);
  await service.export({ rows: 1 }, ctx).next();
  assert.equal(ctx.provide(Date, new Date(7)).get(Date)?.getTime(), 7);
  await ctx.stop();
  await ctx.finish();
  assertHas([ctx.signal.aborted, ctx.reports], [true, [{ current: 1 }]]);
});
