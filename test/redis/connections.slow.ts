import { Cluster } from 'ioredis';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ForrstBackend } from 'nestjs-forrst';
import { redisBackend, type RedisBackendOptions } from 'nestjs-forrst/redis';
import { captureLogs, until } from '../support';
import { describeWithRedis, freePorts, HOST, masterOf, RedisServer, startCluster } from './support/redis-server';

const LONG = { ttl: 60_000 };

jest.setTimeout(90_000);

describeWithRedis('other ways to Redis', () => {
  const cleanups: (() => unknown)[] = [];
  beforeAll(captureLogs);
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  });

  async function startServer(...args: Parameters<typeof RedisServer.start>) {
    const server = await RedisServer.start(...args);
    cleanups.push(() => server.remove());
    return server;
  }

  async function open(options: RedisBackendOptions) {
    const backend = redisBackend(options);
    cleanups.push(() => backend.close());
    await backend.open();
    return backend;
  }

  /** Gives a check that commands, messages and jobs all get through, each on the connection that it had. */
  async function putToWork(backend: ForrstBackend) {
    const arrived: string[] = [];
    await backend.subscribe('news', (message) => arrived.push(`message ${message}`));
    backend.queue('jobs').work(async ({ id }) => void arrived.push(`job ${id}`), { concurrency: 1 });
    return async (id: string) => {
      await until(async () => (await backend.health!()).status === 'healthy', 40_000);
      // The masters of a cluster come back one by one.
      await until(() =>
        backend
          .queue('jobs')
          .add({ id, payload: '' })
          .catch(() => false),
      );
      await until(() => arrived.includes(`job ${id}`), 40_000);
      await until(() =>
        backend.publish('news', id).then(
          () => arrived.includes(`message ${id}`),
          () => false,
        ),
      );
    };
  }

  it('speaks TLS, and trusts only the authority that it is given', async () => {
    const directory = mkdtempSync(join(tmpdir(), 'forrst-tls-'));
    cleanups.push(() => rmSync(directory, { recursive: true }));
    const [key, cert] = [join(directory, 'key.pem'), join(directory, 'cert.pem')];
    const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:${HOST}`;
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const [port, tlsPort] = await freePorts(2);
    await startServer([`tls-port ${tlsPort}`, `tls-key-file ${key}`, `tls-cert-file ${cert}`, 'tls-auth-clients no'], {
      port,
    });
    const url = `rediss://${HOST}:${tlsPort}`;

    const expectDelivery = await putToWork(await open({ url, connection: { tls: { ca: readFileSync(cert) } } }));
    await expectDelivery('secret');
    expect((await (await open({ url })).health!()).message).toBe('Redis is unreachable (DEPTH_ZERO_SELF_SIGNED_CERT)');
  });

  async function startPair() {
    const master = await startServer(['repl-diskless-sync-delay 0']);
    const replica = await startServer([`replicaof ${HOST} ${master.port}`]);
    await until(async () => (await replica.command('INFO', 'replication')).includes('master_link_status:up'));
    return { master, replica };
  }

  it('follows Sentinel to a new master', async () => {
    const { master, replica } = await startPair();
    const sentinel = await startServer(
      [`sentinel monitor main ${HOST} ${master.port} 1`, 'sentinel down-after-milliseconds main 1500'],
      { sentinel: true },
    );
    const backend = await open({ connection: { name: 'main', sentinels: [{ host: HOST, port: sentinel.port }] } });
    const expectDelivery = await putToWork(backend);
    await expectDelivery('before');
    await backend.records('t').set('k', 'kept', LONG);
    await until(() => replica.command('EXISTS', 'forrst:record:t:k'));
    await until(async () => (await sentinel.command('SENTINEL', 'REPLICAS', 'main')).length > 0);

    await master.kill();
    await expect(backend.records('t').get('k')).rejects.toMatchObject({ code: 'UNAVAILABLE' });

    await expectDelivery('after');
    expect(await backend.records('t').get('k')).toBe('kept');
  });

  it('is not healthy while its server is a replica, and recovers when that is the master again', async () => {
    const { master, replica } = await startPair();
    const backend = await open({ url: master.url });
    const expectDelivery = await putToWork(backend);
    await expectDelivery('before');

    await replica.command('REPLICAOF', 'NO', 'ONE');
    await master.command('REPLICAOF', HOST, replica.port);
    expect((await backend.health!()).status).toBe('degraded');
    await master.command('REPLICAOF', 'NO', 'ONE');

    await expectDelivery('after');
  });

  describe('a cluster', () => {
    const SETTINGS = ['cluster-node-timeout 2000', 'repl-diskless-sync-delay 0'];

    async function startMasters() {
      const masters = await startCluster(SETTINGS);
      cleanups.push(...masters.map((master) => () => master.remove()));
      const seeds = masters.map(({ port }) => ({ host: HOST, port }));
      return { masters, options: { client: new Cluster(seeds, { lazyConnect: true }) } };
    }

    it('is waited for at the start, and through a restart of all masters', async () => {
      const { masters, options } = await startMasters();
      const onAll = (act: 'kill' | 'resume') => Promise.all(masters.map((master) => master[act]()));
      await onAll('kill');
      const backend = await open(options);
      const expectDelivery = await putToWork(backend);
      await expect(backend.now()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      await onAll('resume');
      await expectDelivery('first');

      await onAll('kill');
      await until(async () => (await backend.health!()).status === 'degraded');
      await onAll('resume');
      await expectDelivery('second');
    });

    it("is followed when the queue's master is replaced by its replica", async () => {
      const { masters, options } = await startMasters();
      const master = await masterOf(masters, '{jobs}');
      const [port, busPort] = await freePorts(2);
      const replica = await startServer(['cluster-enabled yes', `cluster-port ${busPort}`, ...SETTINGS], { port });
      const id = await master.command('CLUSTER', 'MYID');
      for (const other of masters) await other.command('CLUSTER', 'MEET', HOST, port!, busPort!);
      // It needs the votes of the other masters, so it must know them.
      await until(async () => (await replica.command('CLUSTER', 'INFO')).includes('cluster_slots_ok:16384'));
      await until(() => replica.command('CLUSTER', 'REPLICATE', id).catch(() => false));
      await until(async () => (await replica.command('INFO', 'replication')).includes('master_link_status:up'));
      for (const other of masters) await until(async () => (await other.command('CLUSTER', 'REPLICAS', id)).length);
      const backend = await open(options);
      const expectDelivery = await putToWork(backend);
      await expectDelivery('before');

      await master.kill();
      await until(async () => (await replica.command('ROLE'))[0] === 'master', 40_000);

      await expectDelivery('after');
    });
  });
});
