import type { Provider, Type } from '@nestjs/common';
import { transformSync } from '@swc/core';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { Pool } from 'pg';
import { noticeMissingPostgres } from '../extensions/query/databases';
import { CANCEL, ext, logs, startApp, until } from '../support';

const page = readFileSync(join(__dirname, '../../docs/recipes.md'), 'utf8');
const folder = mkdtempSync(join(tmpdir(), 'forrst-recipes-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** The provider under a heading of the page. `swap` points it at work that never ends. */
function recipe(heading: string, swap?: [written: string, used: string]): Type {
  const source = page.split(`## ${heading}\n`)[1]!.split(/```(?:ts)?/)[1]!;
  if (swap) expect(source).toContain(swap[0]);
  const { code } = transformSync(swap ? source.replace(swap[0], () => swap[1]) : source, {
    jsc: {
      parser: { syntax: 'typescript', decorators: true },
      target: 'es2023',
      transform: { legacyDecorator: true, decoratorMetadata: true },
    },
    module: { type: 'commonjs' },
  });
  const exported: Record<string, Type> = {};
  compileFunction(code, ['require', 'exports', '__dirname', 'Reflect'])(require, exported, folder, Reflect);
  return Object.values(exported)[0]!;
}

/** Calls the function, and cancels it once its work has begun. */
async function cancelOnce(begun: () => Promise<unknown>, name: string, providers: Provider[]): Promise<void> {
  const app = await startApp({ providers });
  const reply = app.call(name, {}, { extensions: [ext('cancellation', { token: 't' })] });
  expect(await Promise.race([begun().then(() => 'begun'), reply.then(() => logs)])).toBe('begun');
  await app.call(CANCEL, { token: 't', mode: 'kill' });
  expect((await reply).code).toBe('CANCELLED');
}

describe('work that holds a connection', () => {
  let server: Server;
  let port: number;
  const sockets: Socket[] = [];
  beforeEach(async () => {
    server = createServer((socket) => sockets.push(socket));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    ({ port } = server.address() as AddressInfo);
  });
  afterEach(() => {
    server.close();
    // After an abort, `fetch` may open a spare connection.
    for (const socket of sockets.splice(0)) socket.destroy();
  });
  const connect = () => `require('node:net').connect(${port}, '127.0.0.1')`;

  async function expectHangUp(name: string, provider: Type): Promise<void> {
    let socket!: Socket;
    const begun = once(server, 'connection').then(([accepted]) => once((socket = accepted), 'data'));
    await cancelOnce(() => begun, name, [provider]);
    await until(() => socket.destroyed);
  }

  it('ends for a fetch', () =>
    expectHangUp('rates.latest', recipe('A fetch', ['https://rates.example', `http://127.0.0.1:${port}`])));

  it('ends for a child process', () => {
    const command = `process.execPath, ['-e', ${JSON.stringify(`${connect()}.write('begun')`)}]`;
    return expectHangUp('disk.usage', recipe('A child process', ["'du', ['-sh', 'uploads']", command]));
  });

  it('ends for a worker thread that never yields', () => {
    writeFileSync(join(folder, 'solver.js'), `${connect()}.write('begun', () => { for (;;); })`);
    return expectHangUp('routes.solve', recipe('A worker thread'));
  });
});

noticeMissingPostgres();
const connectionString = process.env.FORRST_TEST_POSTGRES_URL;
if (connectionString) {
  it('cancels a PostgreSQL query that has exhausted its pool', async () => {
    const query = `SELECT pg_sleep(60), '${randomUUID()}'`;
    const [pool, observer] = [new Pool({ connectionString, max: 1 }), new Pool({ connectionString })];
    const isRunning = async () =>
      (await observer.query("SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND query = $1", [query])).rowCount;
    const written = "'SELECT region, sum(total) FROM sales GROUP BY region'";
    try {
      await cancelOnce(() => until(isRunning), 'sales.by_region', [
        recipe('A PostgreSQL query', [written, JSON.stringify(query)]),
        { provide: Pool, useValue: pool },
      ]);

      await until(async () => !(await isRunning()));
      expect((await pool.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
    } finally {
      await Promise.all([pool.end(), observer.end()]);
    }
  });
}
