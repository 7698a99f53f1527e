import { UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  AsyncOperation,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstWebhook,
  memoryBackend,
  Redact,
  WebhookEvents,
  type WebhookSettings,
} from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { redisBackend } from 'nestjs-forrst/redis';
import { createPublicKey, randomBytes, verify } from 'node:crypto';
import { NEVER } from 'rxjs';
import { Webhook, WebhookAsymmetricSigner } from 'standardwebhooks';
import { z } from 'zod';
import { asUser, ext, HeaderUserGuard, Latch, logs, startApp, until, useApp, type AppSetup } from '../../support';
import { describeWithRedis, RedisServer } from '../../redis/support/redis-server';
import { operationsOn } from '../async/jobs';
import { secretOf, startSilentReceiver, useInboxes, type Received } from './receiver';

const [PACKED, SHIPPED] = ['shop.parcel.packed', 'shop.parcel.shipped'];
const [SECRET, OLD_SECRET] = [secretOf('new'), secretOf('old')];
const seed = randomBytes(32);
const PUBLIC_KEY = new WebhookAsymmetricSigner(`whsk_${seed.toString('base64')}`).publicKey();
const publicBytes = Buffer.from(PUBLIC_KEY.slice(5), 'base64');
const SIGNING_KEY = `whsk_${Buffer.concat([seed, publicBytes]).toString('base64')}`;
let pause = new Latch();

class Parcels {
  @AsyncOperation({ rerun: true })
  @Redact({ fields: ['email'] })
  @WebhookEvents(PACKED, SHIPPED)
  @ForrstFunction('parcels.ship')
  async ship(@Args('how', z.string().optional()) how: string | undefined, @Ctx() ctx: ForrstContext) {
    const webhook = ctx.get(ForrstWebhook);
    if (how === 'fail') throw new ForrstError('CONFLICT', 'Too heavy');
    if (how === 'ask') await ctx.suspend('Where to?');
    await webhook?.send(how === 'undeclared' ? 'shop.parcel.lost' : PACKED, { to: 'Åsa', email: 'asa@example.org' });
    if (how === 'pause') await pause.opened;
    await webhook?.send(SHIPPED, {});
    return { email: 'asa@example.org' };
  }

  @AsyncOperation()
  @ForrstFunction('parcels.wait')
  wait() {
    return NEVER;
  }

  @UseGuards({ canActivate: () => false })
  @WebhookEvents(PACKED)
  @ForrstFunction('parcels.open')
  open() {}

  @WebhookEvents(PACKED)
  @ForrstFunction('parcels.pack')
  async pack(@Args('count') count: number, @Ctx() ctx: ForrstContext) {
    for (let sent = 0; sent < count; sent++) await ctx.get(ForrstWebhook)?.send(PACKED, { sent });
  }

  @ForrstFunction('parcels.count')
  count() {}
}

const callbacks = { secret: 'sixteen characters', allow: ['127.0.0.1'] };
const setup = (webhook: WebhookSettings | false, async = {}, options = {}): AppSetup => ({
  providers: [Parcels, { provide: APP_GUARD, useClass: HeaderUserGuard }],
  options: {
    ...options,
    extensions: {
      async: { callbacks, ...async },
      webhook: webhook && { allow: ['127.0.0.1'], retryDelays: [1, 1], ...webhook },
    },
  },
});
const inbox = useInboxes();
const app = useApp(setup({ secret: [SECRET, OLD_SECRET], signingKey: SIGNING_KEY }));
const hook = (callback_url: string, options = {}) => ext('webhook', { callback_url, ...options });
const LATER = ext('async', { preferred: true });
const ship = (how: unknown, ...extensions: object[]) => app.call('parcels.ship', { how }, { extensions });
const verified = ({ body, headers }: Received, secret = SECRET): any => new Webhook(secret).verify(body, headers);
const typesIn = (received: Received[]) => received.map((each) => verified(each).type).sort();

it("sends a function's events, masked, and signed with each secret", async () => {
  const { url, holds } = inbox();
  const extensions = { webhook: { callback_url: url, events: [PACKED] } };

  const data = (await createForrstClient({ url: app.url }).request('parcels.ship', {}, { extensions })).extension(
    'webhook',
  );

  const [sent] = await holds(1);
  expect(data).toEqual({ registered: true, callback_url: url, events: [PACKED], signature_version: 'v1' });
  expect(verified(sent)).toEqual({ type: PACKED, timestamp: expect.any(String), data: { to: 'Åsa', email: '***' } });
  expect(verified(sent, OLD_SECRET).type).toBe(PACKED);
  expect(() => verified(sent, secretOf('other'))).toThrow('No matching signature');
  expect(sent.headers['webhook-id']).toMatch(/^msg_[0-7][0-9A-HJKMNP-TV-Z]{25}$/);
});

// The library has no verifier for v1a, but derives the public key.
it('signs with Ed25519 on request, and publishes the public key', async () => {
  const { url, holds } = inbox();
  await ship(undefined, hook(url, { signature_version: 'v1a' }));

  const [{ body, headers }] = await holds(1);

  const key = createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'Ed25519', x: publicBytes.toString('base64url') },
  });
  const [version, signature] = headers['webhook-signature'].split(',');
  const content = Buffer.from(`${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`);
  expect([version, verify(null, content, key, Buffer.from(signature, 'base64'))]).toEqual(['v1a', true]);
  expect((await app.call('urn:cline:forrst:fn:capabilities')).result.extensions).toContainEqual(
    expect.objectContaining({ signature_versions: ['v1', 'v1a'], public_keys: [PUBLIC_KEY] }),
  );
});

it('sends all events of an operation, and no callback to the same URL', async () => {
  const own = await startApp(setup({ secret: SECRET }));
  const [same, filtered, none] = [inbox(), inbox(), inbox()];
  const run = async (url: string, events?: string[]) => {
    const extensions = [hook(url, { events }), ext('async', { preferred: true, callback_url: url })];
    const reply = await own.call('parcels.ship', {}, { extensions });
    await operationsOn(own).reaches(reply.data('async').operation_id);
    return reply;
  };

  const accepted = await run(same.url);
  const short = await run(filtered.url, ['operation.completed']);
  await run(none.url, []);
  await own.close();

  expect(typesIn(same.received)).toEqual(['forrst.operation.completed', PACKED, SHIPPED]);
  expect(same.received.find(({ event }) => event.data.status)!.event.data).toEqual({
    operation_id: accepted.data('async').operation_id,
    function: 'parcels.ship',
    version: '1.0.0',
    status: 'completed',
    result: { email: '***' },
    completed_at: expect.any(String),
  });
  expect(short.data('webhook').events).toEqual(['operation.completed']);
  expect(typesIn(filtered.received)).toEqual(['forrst.operation.completed']);
  expect(none.received).toMatchObject([{ event: { callback: { status: 'completed' } } }]);
});

it('tells of a failure', async () => {
  const { url, holds } = inbox();
  await ship('fail', hook(url), LATER);

  expect(verified((await holds(1))[0])).toMatchObject({
    type: 'forrst.operation.failed',
    data: { errors: [{ code: 'CONFLICT' }] },
  });
});

it('tells of an operation that fails with the shutdown', async () => {
  const [own, { url, received }] = [await startApp(setup({ secret: SECRET }, { concurrency: 0 })), inbox()];
  await own.call('parcels.wait', {}, { extensions: [hook(url), LATER] });

  await own.close();

  expect(typesIn(received)).toEqual(['forrst.operation.failed']);
});

it('tells of operations that end on a node without webhooks, or on none', async () => {
  const backend = memoryBackend();
  const front = await startApp(setup({ secret: SECRET }, { concurrency: 0 }, { backend }));
  const worker = await startApp(setup(false, {}, { backend }));
  const [done, parked] = [inbox(), inbox()];
  await front.call('parcels.ship', {}, { extensions: [hook(done.url), LATER] });
  const asking = await front.call('parcels.ship', { how: 'ask' }, { extensions: [hook(parked.url), LATER] });
  const id = asking.data('async').operation_id;
  await operationsOn(front).reaches(id, ({ suspended }) => suspended);
  expect(typesIn(await done.holds(1))).toEqual(['forrst.operation.completed']);
  await worker.close();

  await operationsOn(front).cancel(id);

  expect(verified((await parked.holds(1))[0])).toMatchObject({
    type: 'forrst.operation.cancelled',
    data: { operation_id: id, cancelled_at: expect.any(String) },
  });
});

it('retries under one id, follows no redirect, and then gives up', async () => {
  const { url, received } = inbox(429, 302, 500);
  await ship(undefined, hook(url, { events: [SHIPPED] }));

  await until(() => logs.some(({ text }) => text.includes('failed for good: status 500')));

  expect(typesIn(received)).toEqual([SHIPPED, SHIPPED, SHIPPED]);
  expect(new Set(received.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
});

it('ends a registration at a 410, and only that one', async () => {
  const [own, { url, received }] = [await startApp(setup({ secret: SECRET })), inbox(410)];
  pause = new Latch();
  const call = own.call('parcels.ship', { how: 'pause' }, { extensions: [hook(url)] });
  await until(() => logs.some(({ text }) => text.includes('status 410')));
  pause.open();
  await call;

  await own.call('parcels.ship', {}, { extensions: [hook(url, { events: [PACKED] })] });
  await own.close();

  expect(typesIn(received)).toEqual([PACKED, PACKED]);
});

it('has secrets per caller, and reports the version in force', async () => {
  const own = await startApp(setup({ secret: (identity) => identity && secretOf(identity) }));
  const { url, holds } = inbox();
  const extensions = [hook(url, { signature_version: 'v1a' })];

  const reply = await own.call('parcels.ship', {}, { extensions, ...asUser('ada') });

  expect(reply.data('webhook').signature_version).toBe('v1');
  expect(verified((await holds(1))[0], secretOf('ada')).type).toMatch('shop.parcel');
  expect((await own.call('parcels.ship', {}, { extensions })).error.message).toMatch('no signing secret');
});

it('refuses bad options before the function runs', async () => {
  const { url } = inbox();
  const strict = await startApp(setup({ secret: SECRET, allow: [] }));
  const pointerOf = async (entry: object, on = app) => {
    const { error } = await on.call('parcels.ship', { how: 'fail' }, { extensions: [entry] });
    return `${error.code} ${error.source.pointer.replace('/extensions/0/options/', '')}`;
  };

  expect(await pointerOf(hook('nowhere'))).toBe('INVALID_ARGUMENTS callback_url');
  expect(await pointerOf(hook(url), strict)).toBe('INVALID_ARGUMENTS callback_url');
  expect(await pointerOf(hook(url.replace('http:', 'https:')), strict)).toBe('INVALID_ARGUMENTS callback_url');
  expect(await pointerOf(hook(url, { events: [PACKED, 'lost'] }))).toBe('INVALID_ARGUMENTS events/1');
  expect(await pointerOf(hook(url, { signature_version: 'v2' }))).toBe('INVALID_ARGUMENTS signature_version');
  expect((await app.call('parcels.count', {}, { extensions: [hook(url)] })).code).toBe('EXTENSION_NOT_APPLICABLE');
  expect((await ship(7, hook(url))).data('webhook').registered).toBe(false);
});

it('says that a call which a guard refuses is not registered', async () => {
  const reply = await app.call('parcels.open', {}, { extensions: [hook(inbox().url)] });

  expect([reply.code, reply.data('webhook')]).toEqual(['FORBIDDEN', { registered: false }]);
});

it('signs with the other version once the key of a queued event is gone', async () => {
  let secret: string | undefined = SECRET;
  const own = await startApp(setup({ secret: () => secret, signingKey: SIGNING_KEY }));
  const { url, holds } = inbox();
  pause = new Latch();
  const call = own.call('parcels.ship', { how: 'pause' }, { extensions: [hook(url)] });
  await holds(1);

  secret = undefined;
  pause.open();
  await call;

  expect((await holds(2)).map(({ headers }) => headers['webhook-signature'].split(',')[0])).toEqual(['v1', 'v1a']);
});

it('warns once of a receiver that refuses its events, without the path of its URL', async () => {
  const [own, { url, holds }] = [
    await startApp(setup({ secret: SECRET, retryDelays: [1, 60_000] })),
    inbox(413, 413, 413, 413),
  ];
  await own.call('parcels.pack', { count: 2 }, { extensions: [hook(url)] });
  await holds(4);
  await own.close();

  const warnings = logs.filter(({ text }) => text.includes('tried again')).map(({ level, text }) => [level, text]);
  expect(warnings).toEqual([
    ['warn', expect.stringContaining(`${new URL(url).origin} will be tried again: status 413`)],
  ]);
});

it('logs the loss of an event that awaits a retry at shutdown', async () => {
  const [own, failing, working] = [
    await startApp(setup({ secret: SECRET, retryDelays: [60_000] })),
    inbox(500),
    inbox(),
  ];
  for (const { url } of [failing, working]) await own.call('parcels.pack', { count: 1 }, { extensions: [hook(url)] });

  await own.close();

  expect(logs.filter(({ level }) => level === 'error')).toMatchObject([
    { text: expect.stringContaining('1 webhook is lost with this process') },
  ]);
});

it('rejects an event for which the queue has no room, but takes that of another caller', async () => {
  const own = await startApp(setup({ secret: SECRET, timeout: 2000, retryDelays: [60_000] }));
  const [silent, other] = [await startSilentReceiver(), inbox()];

  const flood = await own.call('parcels.pack', { count: 10_100 }, { extensions: [hook(silent.url)], ...asUser('ada') });
  await own.call('parcels.pack', { count: 1 }, { extensions: [hook(other.url)], ...asUser('bob') });

  expect(flood.error).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('its queue is full') });
  await other.holds(1);
  await own.close().finally(silent.close);
});

const itKeepsOthersGoing = (optionsOf: () => object) =>
  it.each([
    ['one receiver, of the same caller', 1, 'ada'],
    ['many receivers, of another caller', 5, 'bob'],
  ])('holds up no event elsewhere, and loses none: %s', async (_, count, sender) => {
    const own = await startApp(setup({ secret: SECRET, timeout: 600_000 }, {}, optionsOf()));
    const silent = await Promise.all(Array.from({ length: count }, startSilentReceiver));
    const pack = (count: number, url: string, user: string) =>
      own.call('parcels.pack', { count }, { extensions: [hook(url)], ...asUser(user) });
    for (const { url } of silent) await pack(50 / count, url, 'ada');
    const working = inbox();

    try {
      await pack(1, working.url, sender);
      await working.holds(1);
      for (const receiver of silent) receiver.wake();
      await until(() => silent.flatMap(({ ids }) => ids).length >= 50);
    } finally {
      for (const receiver of silent) receiver.close();
      await own.close();
    }

    const ids = silent.flatMap(({ ids }) => ids);
    expect([ids.length, new Set(ids).size]).toEqual([50, 50]);
  });

describe('a receiver that hangs', () => itKeepsOthersGoing(() => ({})));

describeWithRedis('a receiver that hangs, on Redis,', () => {
  let redis: RedisServer;
  beforeAll(async () => void (redis = await RedisServer.start()));
  afterAll(() => redis.remove());

  itKeepsOthersGoing(() => ({ backend: redisBackend({ url: redis.url }) }));
});

it('fails a call that sends an event which it does not declare', async () => {
  expect((await ship('undeclared')).code).toBe('INTERNAL_ERROR');
  expect(logs.map(({ text }) => text).join()).toMatch('Declare it with @WebhookEvents');
});

it.each([
  [{}, 'needs a "secret" or a "signingKey"'],
  [{ secret: 'whsec_c2hvcnQ=' }, '24 to 64 bytes'],
  [{ signingKey: `whsk_${Buffer.alloc(64, 'short').toString('base64')}` }, 'Ed25519'],
])('refuses to boot with %j, and repeats no key', async (settings, fault) => {
  const { message } = await startApp(setup(settings)).catch((error) => error);

  expect(message).toMatch(fault);
  expect(message).not.toMatch('c2hvcn');
});

it('refuses to boot with an event of two parts, and names it', async () => {
  class Short {
    @WebhookEvents('parcel.packed')
    @ForrstFunction('parcels.pack')
    pack() {}
  }

  await expect(startApp({ ...setup({ secret: SECRET }), providers: [Short] })).rejects.toThrow(
    'expected three or more parts, as in "shop.order.shipped", but got "parcel.packed"',
  );
});
