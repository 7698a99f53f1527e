import type { ForrstBackend } from 'nestjs-forrst';
import { randomUUID } from 'node:crypto';
import { Latch, until } from '../../support/waiting';
import { describeQueueContract } from './queue-contract';

const LONG = { ttl: 60_000 };
const SHORT = { ttl: 40 };

/** What every backend must do. `create` gives a backend that is not open yet. */
export function describeBackendContract(create: () => ForrstBackend | Promise<ForrstBackend>) {
  let backend: ForrstBackend;
  let name: string;

  beforeAll(async () => {
    backend = await create();
    await backend.open();
  });
  afterAll(() => backend.close());
  beforeEach(() => void (name = `t-${randomUUID()}`));

  it('tells the time', async () => {
    expect(Math.abs((await backend.now()) - Date.now())).toBeLessThan(60_000);
  });

  describe('records', () => {
    it('stores any text under any key, per table', async () => {
      const [key, value] = ['["a b","{c}:*"]\n', 'é😀\u0000"'];
      await backend.records(name).set(key, value, LONG);

      expect(await backend.records(name).get(key)).toBe(value);
      expect(await backend.records(`${name}-other`).get(key)).toBeUndefined();
      await backend.records(name).delete(key);
      expect(await backend.records(name).get(key)).toBeUndefined();
    });

    it('keeps tables apart whatever their names hold', async () => {
      await backend.records(`${name}:a`).set('b', 'v', LONG);

      expect(await backend.records(name).get('a:b')).toBeUndefined();
      expect(await backend.counters(`${name}:a`).add('b', 0, LONG)).toMatchObject({ value: 0 });
    });

    it('takes the longest of lifetimes', async () => {
      const forever = { ttl: Number.MAX_SAFE_INTEGER };
      await backend.records(name).swap('k', undefined, 'v', forever);
      await backend.indexes(name).add('k', 'm', forever);
      await backend.counters(name).add('k', 1, { ...forever, limit: Infinity });

      expect(await backend.records(name).get('k')).toBe('v');
      expect(await backend.indexes(name).range('k', { limit: Infinity })).toEqual(['m']);
      expect((await backend.counters(name).add('k', 0, forever)).value).toBe(1);
    });

    it('swaps only from the expected value, and tells an empty value from none', async () => {
      const table = backend.records(name);

      expect(await table.swap('k', '', 'x', LONG)).toEqual({ swapped: false, current: undefined });
      expect(await table.swap('k', undefined, '', LONG)).toEqual({ swapped: true });
      expect(await table.swap('k', undefined, 'x', LONG)).toEqual({ swapped: false, current: '' });
      expect(await table.swap('k', '', undefined, LONG)).toEqual({ swapped: true });
      expect(await table.get('k')).toBeUndefined();
    });

    it('gives a contested key to one taker', async () => {
      const results = await Promise.all(
        Array.from({ length: 50 }, (_, n) => backend.records(name).swap('k', undefined, `${n}`, LONG)),
      );

      expect(results.filter(({ swapped }) => swapped)).toHaveLength(1);
    });

    it('expires a record by its latest retention', async () => {
      const table = backend.records(name);
      await table.set('renewed', 'v', { ttl: 500 });
      await table.swap('renewed', 'v', 'v', LONG);
      await table.set('lapsing', 'v', LONG);
      await table.swap('lapsing', 'v', 'v', { ttl: 500.5 });

      await until(async () => (await table.get('lapsing')) === undefined);
      expect(await table.get('renewed')).toBe('v');
    });
  });

  describe('counters', () => {
    it('accepts exactly as much as the limit allows', async () => {
      const results = await Promise.all(
        Array.from({ length: 40 }, () => backend.counters(name).add('k', 1, { ...LONG, limit: 5 })),
      );

      expect(results.filter(({ accepted }) => accepted)).toHaveLength(5);
      expect(await backend.counters(name).add('k', 0, LONG)).toMatchObject({ accepted: true, value: 5 });
    });

    it('adds fractions, and takes back down to zero', async () => {
      const table = backend.counters(name);

      expect(await table.add('k', -1, LONG)).toEqual({ accepted: true, value: 0, expiresIn: LONG.ttl });
      expect((await table.add('k', 1.5, LONG)).value).toBe(1.5);
      expect((await table.add('k', -9, LONG)).value).toBe(0);
    });

    it('counts as exactly as JavaScript does', async () => {
      const table = backend.counters(name);
      await table.add('small', 0.1, LONG);
      await table.add('large', 2 ** 53 - 2, LONG);

      expect((await table.add('small', 0.2, LONG)).value).toBe(0.1 + 0.2);
      expect((await table.add('large', 1, LONG)).value).toBe(2 ** 53 - 1);
      expect(await table.add('none', 1, { ...LONG, limit: 0 })).toEqual({
        accepted: false,
        value: 0,
        expiresIn: LONG.ttl,
      });
    });

    it('expires a counter from its first addition', async () => {
      const table = backend.counters(name);
      await table.add('k', 1, { ttl: 500 });

      expect((await table.add('k', 1, LONG)).expiresIn).toBeLessThanOrEqual(500);
      await until(async () => (await table.add('k', 0, LONG)).value === 0);
    });
  });

  describe('indexes', () => {
    it('ranges and counts in byte order, within exclusive bounds', async () => {
      const table = backend.indexes(name);
      for (const member of ['b', 'a', 'B', 'd', 'c', 'a']) await table.add('k', member, LONG);

      expect(await table.range('k', { limit: 10 })).toEqual(['B', 'a', 'b', 'c', 'd']);
      expect(await table.range('k', { after: 'a', before: 'd', limit: 10 })).toEqual(['b', 'c']);
      expect(await table.range('k', { before: 'd', limit: 2, descending: true })).toEqual(['c', 'b']);
      expect([await table.count('k'), await table.count('k', { before: 'b' }), await table.count('other')]).toEqual([
        5, 2, 0,
      ]);
      expect([await table.remove('k', 'a'), await table.remove('k', 'a')]).toEqual([true, false]);
    });

    it.each(['', '}', '{}', '{a}{b}', '["{",":"]'])('works under the key %j', async (key) => {
      const table = backend.indexes(name);
      for (const member of ['-', '+', '(', '[']) await table.add(key, member, LONG);

      expect(await table.range(key, { after: '(', before: '[', limit: 10 })).toEqual(['+', '-']);
      expect(await table.range(key, { limit: 0 })).toEqual([]);
    });

    it('refuses a new member at capacity, but renews a known one', async () => {
      const add = (member: string) => backend.indexes(name).add('k', member, { ...LONG, capacity: 2 });

      expect([await add('a'), await add('b'), await add('c'), await add('a')]).toEqual([true, true, false, true]);
    });

    it('expires each member on its own', async () => {
      const table = backend.indexes(name);
      await table.add('k', 'stays', LONG);
      await table.add('k', 'goes', SHORT);

      await until(async () => (await table.count('k')) === 1);
      expect(await table.range('k', { limit: 10 })).toEqual(['stays']);
      expect(await table.add('k', 'new', { ...LONG, capacity: 2 })).toBe(true);
    });
  });

  describe('publish and subscribe', () => {
    it('delivers in order to each subscriber, until it leaves', async () => {
      const [leaver, stayer]: [string[], string[]] = [[], []];
      const leave = await backend.subscribe(name, (message) => leaver.push(message));
      const stop = await backend.subscribe(name, (message) => stayer.push(message));
      await backend.publish(name, 'one');
      await until(() => leaver.length === 1);
      leave();
      await backend.publish(`${name}-other`, 'stray');
      await backend.publish(name, 'two');

      await until(() => stayer.length === 2);
      stop();
      expect({ leaver, stayer }).toEqual({ leaver: ['one'], stayer: ['one', 'two'] });
    });

    it('keeps the order of a burst, past a subscriber that throws', async () => {
      const sent = Array.from({ length: 100 }, (_, n) => `${n}`);
      const heard: string[] = [];
      const stops = [
        await backend.subscribe(name, () => {
          throw new Error('a faulty subscriber');
        }),
        await backend.subscribe(name, (message) => heard.push(message)),
      ];
      await Promise.all(sent.map((message) => backend.publish(name, message)));

      await until(() => heard.length === sent.length);
      for (const stop of stops) stop();
      expect(heard).toEqual(sent);
    });

    it('delivers to one who subscribes just as the last has left', async () => {
      const heard = new Latch<string>();
      (await backend.subscribe(name, () => undefined))();
      const stop = await backend.subscribe(name, heard.open);
      await backend.publish(name, 'again');

      expect(await heard.opened).toBe('again');
      stop();
    });
  });

  describeQueueContract(() => backend);
}
