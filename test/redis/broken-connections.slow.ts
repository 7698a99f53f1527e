import { Cluster } from 'ioredis';
import type { ForrstBackend } from 'nestjs-forrst';
import { redisBackend, type RedisBackendOptions } from 'nestjs-forrst/redis';
import { captureLogs, Latch, until } from '../support';
import { activeTimers } from '../support/process';
import { describeWithRedis, HOST, masterOf, RedisServer, startCluster } from './support/redis-server';

jest.setTimeout(60_000);

describeWithRedis('broken connections to Redis', () => {
  const servers: RedisServer[] = [];
  const opened: ForrstBackend[] = [];
  beforeAll(captureLogs);
  afterEach(async () => {
    jest.restoreAllMocks();
    await Promise.all(opened.splice(0).map((backend) => backend.close()));
    await Promise.all(servers.splice(0).map((server) => server.remove()));
  });

  async function startServer(...settings: string[]) {
    const server = await RedisServer.start(settings);
    servers.push(server);
    return server;
  }

  async function open(options: RedisBackendOptions) {
    const backend = redisBackend(options);
    opened.push(backend);
    await backend.open();
    return backend;
  }

  const isHealthy = async (backend: ForrstBackend) => (await backend.health!()).status === 'healthy';
  const stat = async (server: RedisServer, name: string) =>
    Number(new RegExp(`^${name}:(?:calls=)?(\\d+)`, 'm').exec(await server.command('INFO', 'all'))?.[1] ?? 0);

  it('keeps the connection that replaces one which broke with an answer owed', async () => {
    const server = await startServer('user app on >secret ~* &* +@all');
    const backend = await open({ connection: { host: HOST, port: server.port, username: 'app', password: 'secret' } });
    const connections = async () =>
      [...(await server.command('CLIENT', 'LIST')).matchAll(/^id=(\d+) .* user=app /gm)].map(([, id]) => id);
    server.freeze();
    const owed = expect(backend.now()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    await server.kill();
    await owed;
    await server.resume();
    await until(async () => (await connections()).length === 2);
    const replacements = await connections();

    // The subscriber pings every 2 seconds, and a connection may owe an answer for 5.
    await until(async () => (await stat(server, 'cmdstat_ping')) >= 3);

    expect(await connections()).toEqual(replacements);
  });

  it('takes up work after an outage that outlasts a wait for jobs', async () => {
    const [server, clock] = [await startServer(), await startServer()];
    const backend = await open({ url: server.url });
    const taken = new Latch<string>();
    backend.queue('jobs').work(async ({ id }) => taken.open(id), { concurrency: 1 });
    await until(() => stat(server, 'blocked_clients'));

    await server.kill();
    // BullMQ waits 5 seconds for a job, and gives the connection up a second later.
    await clock.command('BLPOP', 'nothing', 6.5);
    await server.resume();
    await until(() => isHealthy(backend));
    await backend.queue('jobs').add({ id: 'after', payload: '' });

    expect(await taken.opened).toBe('after');
  });

  it('queues and works once Redis allows what it refused at first', async () => {
    const server = await startServer('user app on >secret ~* &* +@all -info -hset');
    // ioredis warns that it cannot ask whether the server is ready.
    jest.spyOn(console, 'warn').mockImplementation(() => undefined);
    const backend = await open({ url: server.url.replace('//', '//app:secret@') });
    const queue = backend.queue('jobs');
    const taken = new Latch<string>();
    queue.work(async ({ id }) => taken.open(id), { concurrency: 1 });
    await queue.remove('nothing');
    await until(() => stat(server, 'blocked_clients'));

    await server.command('ACL', 'SETUSER', 'app', '+hset');
    await queue.add({ id: 'allowed', payload: '' });

    expect(await taken.opened).toBe('allowed');
  });

  it('stores no stack trace of a job that fails, since it may do so without end', async () => {
    const server = await startServer();
    const queue = (await open({ url: server.url })).queue('jobs');
    const field = (name: string) => server.command('HGET', 'forrst:queue:{jobs}:job-failing', name);
    queue.work(() => Promise.reject(new Error('broken')), { concurrency: 1 });
    await queue.add({ id: 'failing', payload: '' });
    await until(() => field('failedReason'));

    expect(JSON.parse((await field('stacktrace')) ?? '[]')).toEqual([]);
  });

  describe.each([
    ['one server', 'kill'],
    ['one server', 'freeze'],
    ['a cluster', 'kill'],
  ] as const)('closing %s after a %s', (topology, fault) => {
    /** Gives the options, and the server that has the queue. */
    async function start(): Promise<[RedisBackendOptions, RedisServer]> {
      if (topology === 'one server') return startServer().then((server) => [{ url: server.url }, server]);
      servers.push(...(await startCluster()));
      const client = new Cluster([{ host: HOST, port: servers[0]!.port }], { lazyConnect: true });
      return [{ client }, await masterOf(servers, '{jobs}')];
    }

    it('leaves no timer to hold the process, of an idle worker, a busy one or one that never connected', async () => {
      const [options, server] = await start();
      const timers = activeTimers();
      const backend = await open({ ...options, jobLease: 60_000 });
      const queue = backend.queue('jobs');
      const [began, release] = [new Latch(), new Latch()];
      queue.work(() => (began.open(), release.opened), { concurrency: 1 });
      await queue.add({ id: 'held', payload: '' });
      await began.opened;
      const idle = queue.work(async () => undefined, { concurrency: 1 });
      await until(() => stat(server, 'blocked_clients'));

      for (const each of servers) await each[fault]();
      await until(async () => !(await isHealthy(backend)));
      queue.work(async () => undefined, { concurrency: 1 });
      await idle.close();
      await backend.close();
      release.open();

      await until(() => activeTimers() <= timers, 2000);
    });
  });
});
