import { Redis } from 'ioredis';
import type { ForrstBackend } from 'nestjs-forrst';
import { redisBackend, type RedisBackendOptions } from 'nestjs-forrst/redis';
import { captureLogs, Latch, logs, until } from '../support';
import { describeWithRedis, HOST, RedisServer } from './support/redis-server';

const LONG = { ttl: 60_000 };

describe('the options of redisBackend', () => {
  // A backend connects only when it is opened, which none of these is.
  const url = `redis://${HOST}:1`;
  const client = new Redis(url, { lazyConnect: true });

  it.each<[string, unknown, RegExp]>([
    ['no address', {}, /say where Redis is/],
    ['an unset variable', { url: undefined }, /say where Redis is/],
    ['an empty URL', { url: '' }, /"url".*redis:\/\//s],
    ['a host for a URL', { url: `${HOST}:1` }, /"url".*redis:\/\//s],
    ['a misspelt option', { url, prefx: 'a' }, /prefx/],
    ['braces in the prefix', { url, prefix: '{a}' }, /"prefix"/],
    ['a timeout in text', { url, timeout: '5s' }, /"timeout"/],
    ['a client as connection', { connection: client }, /a client goes in "client"/],
    ['options as client', { client: { port: 1 } }, /expected an ioredis Redis or Cluster/],
    ['two addresses', { url, client }, /leave out "url"/],
    ["ioredis's own prefix", { url, connection: { keyPrefix: 'a:' } }, /use "prefix" instead/],
  ])('refuse %s', (_what, options, message) => {
    expect(() => redisBackend(options as RedisBackendOptions)).toThrow(message);
  });

  it('keep a password out of the message', () => {
    expect(() => redisBackend({ url: 'http://app:hunter2@host' })).toThrow(/^(?![^]*hunter2)[^]*"url"/);
  });
});

describeWithRedis('connecting to Redis', () => {
  const password = 'p@ss:w/rd';
  const opened: ForrstBackend[] = [];
  let server: RedisServer;
  beforeAll(async () => {
    captureLogs();
    server = await RedisServer.start([`user app on >${password} ~* &* +@all`]);
  });
  afterEach(() => Promise.all(opened.splice(0).map((backend) => backend.close())));
  afterAll(() => server.remove());

  async function open(options: RedisBackendOptions) {
    const backend = redisBackend({ timeout: 10_000, ...options });
    opened.push(backend);
    await backend.open();
    return backend;
  }

  it('reaches the same data by a URL, by options and by a client, which it leaves open', async () => {
    const byUrl = await open({ url: `redis://app:${encodeURIComponent(password)}@${HOST}:${server.port}` });
    const byOptions = await open({ connection: { host: HOST, port: server.port, username: 'app', password } });
    await byUrl.records('t').set('k', 'v', LONG);

    expect(await byOptions.records('t').get('k')).toBe('v');
    await server.use(async (client) => {
      const byClient = await open({ client });
      expect(await byClient.records('t').get('k')).toBe('v');
      await byClient.close();
      expect(await client.get('forrst:record:t:k')).toBe('v');
    });
  });

  it.each([
    ['prefixes', () => ({ url: server.url, prefix: 'other' })],
    ['databases', () => ({ url: `${server.url}/3` })],
  ])('keeps the records and messages of two %s apart', async (name, options) => {
    const [own, other] = [await open({ url: server.url }), await open(options())];
    const heard = new Latch<string>();
    await own.subscribe(name, heard.open);
    await other.records(name).set('k', 'v', LONG);
    await other.publish(name, 'from the other');
    await own.publish(name, 'its own');

    expect(await own.records(name).get('k')).toBeUndefined();
    expect(await heard.opened).toBe('its own');
  });

  it('names a wrong password as the cause, without showing it', async () => {
    const backend = await open({ url: `redis://app:hunter2@${HOST}:${server.port}` });

    expect(await backend.health!()).toEqual({ status: 'degraded', message: 'Redis is unreachable (WRONGPASS)' });
    expect(JSON.stringify(logs)).toContain('WRONGPASS');
    expect(JSON.stringify(logs)).not.toContain('hunter2');
  });

  it('does not fall back on database 0 when the one it was given does not exist', async () => {
    const backend = await open({ url: `${server.url}/99` });

    await expect(backend.records('stray').set('k', 'v', LONG)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect(await server.command('KEYS', '*stray*')).toEqual([]);
    expect(JSON.stringify(logs)).toContain('DB index is out of range');
  });

  it('warns of a policy that evicts keys', async () => {
    await server.command('CONFIG', 'SET', 'maxmemory', '1gb', 'maxmemory-policy', 'allkeys-lru');
    await open({ url: server.url }).finally(() => server.command('CONFIG', 'SET', 'maxmemory', 0));

    expect(logs).toEqual([{ level: 'warn', text: expect.stringContaining('maxmemory-policy allkeys-lru') }]);
  });

  it('stays open until the last application has closed it, and can be opened again', async () => {
    const backend = await open({ url: server.url });
    await backend.open();
    backend.queue('q').work(async () => undefined, { concurrency: 1 });
    await backend.close();
    expect(await backend.health!()).toEqual({ status: 'healthy' });

    await backend.close();
    await until(async () => (await server.command('INFO', 'clients')).includes('connected_clients:1\r'));
    await backend.open();
    expect(await backend.health!()).toEqual({ status: 'healthy' });
  });
});
