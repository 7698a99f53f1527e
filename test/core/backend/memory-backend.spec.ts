import { memoryBackend, RecordStore } from 'nestjs-forrst';
import { captureLogs, until } from '../../support';
import { describeBackendContract } from './backend-contract';

beforeAll(captureLogs);

describe('the memory backend', () => {
  describeBackendContract(memoryBackend);

  const LONG = { ttl: 60_000 };

  it('refuses when full, and keeps what it holds', async () => {
    const backend = memoryBackend({ maxEntries: 2 });
    const writers = [
      (key: string) => backend.records('t').set(key, 'v', LONG),
      (key: string) => backend.counters('t').add(key, 1, LONG),
      (key: string) => backend.indexes('t').add('k', key, LONG),
    ];
    for (const write of writers) {
      await write('a');
      await write('b');
      await expect(write('c')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      await write('a');
    }

    expect(await backend.records('t').get('a')).toBe('v');
  });

  it('has room again once entries expire', async () => {
    const table = memoryBackend({ maxEntries: 1 }).records('t');
    await table.set('a', 'v', { ttl: 10 });

    await until(() =>
      table.set('b', 'v', LONG).then(
        () => true,
        () => false,
      ),
    );
    expect(await table.get('b')).toBe('v');
  });

  it('bounds bytes', async () => {
    await expect(memoryBackend({ maxBytes: 100 }).records('t').set('k', 'x'.repeat(200), LONG)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
    });
  });

  it('drops the oldest evictable records, and never another', async () => {
    const table = memoryBackend({ maxEvictableEntries: 2 }).records('t');
    await table.set('live', 'v', LONG);
    for (const key of ['a', 'b', 'c']) await table.set(key, 'v', { ...LONG, evictable: true });

    expect(await Promise.all(['live', 'a', 'b', 'c'].map((key) => table.get(key)))).toEqual(['v', undefined, 'v', 'v']);
  });
});

describe('RecordStore', () => {
  it('loses no concurrent update', async () => {
    const store = new RecordStore<number>(memoryBackend(), 't');
    await Promise.all(
      Array.from({ length: 20 }, () => store.update('k', (value = 0) => ({ value: value + 1, ttl: 60_000 }))),
    );

    expect(await store.get('k')).toBe(20);
  });

  it('refuses a format that it does not know, and leaves the record alone', async () => {
    const backend = memoryBackend();
    await new RecordStore(backend, 't', 2).set('k', 'newer', { ttl: 60_000 });

    await expect(new RecordStore(backend, 't').update('k', () => ({ value: 'older', ttl: 1 }))).rejects.toThrow(
      'has format 2',
    );
    expect(await new RecordStore(backend, 't', 2).get('k')).toBe('newer');
  });
});
