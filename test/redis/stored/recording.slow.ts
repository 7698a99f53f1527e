import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { useReceiver } from '../support/receiver';
import { describeWithRedis, RedisServer } from '../support/redis-server';
import { FIXTURES, FIXTURES_DIRECTORY } from './fixtures';
import { SECRET, WEBHOOK_SECRET } from './notes-app';
import { recordScenario, type Fixture } from './scenario';

/** Each table, index and queue, with the format version and members of what it holds. */
function formatsIn({ keys }: Fixture) {
  const formats = keys.flatMap(({ key, value }) => {
    const [, kind, table] = /^notes:([\w-]+):\{?([\w-]+)/.exec(key)!;
    if (kind !== 'record') return `${kind} ${table}`;
    const { v, data } = JSON.parse(value);
    const members = [data].flat().flatMap((item) => (typeof item === 'object' ? Object.keys(item) : ['']));
    return members.map((member) => `${kind} ${table} v${v} ${member}`);
  });
  return new Set(formats);
}

describeWithRedis('what this release stores', () => {
  const receiver = useReceiver();
  let server: RedisServer;
  beforeAll(async () => void (server = await RedisServer.start()));
  afterAll(() => server.remove());

  it('is all in a fixture, and in docs/storage.md', async () => {
    const recorded = await recordScenario(server, receiver);
    const name = process.env.FORRST_RECORD_FIXTURE;
    if (name) writeFileSync(join(FIXTURES_DIRECTORY, `${name}.json`), JSON.stringify(recorded), { flag: 'wx' });
    const known = new Set(FIXTURES.flatMap(([, fixture]) => [...formatsIn(fixture)]));
    const page = readFileSync(join(__dirname, '../../../docs/storage.md'), 'utf8');
    const formats = [...formatsIn(recorded)];

    expect(JSON.stringify(recorded)).not.toContain(WEBHOOK_SECRET.slice('whsec_'.length));
    expect(JSON.stringify(recorded)).not.toContain(SECRET);
    expect(formats.filter((format) => !name && !known.has(format))).toEqual([]);
    expect(formats.filter((format) => !page.includes(`\`${format.split(' ')[1]}\``))).toEqual([]);
  }, 60_000);
});
