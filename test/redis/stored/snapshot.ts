import type { Redis } from 'ioredis';

/** A key as plain data: text, a hash's fields, a list's or set's members, or a sorted set's members with scores. */
interface StoredKey {
  key: string;
  type: string;
  /** Milliseconds; -1 if it does not expire. */
  ttl: number;
  value: any;
}

export interface Snapshot {
  takenAt: number;
  keys: StoredKey[];
}

/** Stands for the URL of the test's receiver of callbacks, whose port differs in each run. */
const RECEIVER = '<receiver>';
const DAY = 86_400_000;
/** BullMQ scores a delayed job with its time, times this. */
const DELAY_SCALE = 4096;

const READ_ALL = `
local readers = {string = {'GET'}, hash = {'HGETALL'}, set = {'SMEMBERS'}, list = {'LRANGE', 0, -1},
  zset = {'ZRANGE', 0, -1, 'WITHSCORES'}}
local found = {}
for _, key in ipairs(redis.call('KEYS', '*')) do
  local kind = redis.call('TYPE', key).ok
  local reader = readers[kind]
  if reader then
    table.insert(found, {key, kind, redis.call('PTTL', key), redis.call(reader[1], key, unpack(reader, 2))})
  end
end
return found`;

/** All keys at one instant, as a crash would leave them, but for BullMQ's streams of events, which nothing reads. */
export async function takeSnapshot(client: Redis, receiverUrl: string): Promise<Snapshot> {
  const rows = (await client.eval(READ_ALL, 0)) as [string, string, number, unknown][];
  const keys = rows.map(([key, type, ttl, value]) => ({ key, type, ttl, value }));
  keys.sort((one, other) => (one.key < other.key ? -1 : 1));
  return { takenAt: Date.now(), keys: JSON.parse(JSON.stringify(keys).replaceAll(receiverUrl, RECEIVER)) };
}

/** Writes the keys back with their times moved, as if the snapshot had been taken `age` milliseconds ago. */
export async function restoreSnapshot(client: Redis, { takenAt, keys }: Snapshot, age: number, receiverUrl: string) {
  const shift = Date.now() - age - takenAt;
  const move = (digits: string) => {
    const scale = digits.length > 13 ? DELAY_SCALE : 1;
    return Math.abs(Number(digits) / scale - takenAt) < 100 * DAY ? String(Number(digits) + shift * scale) : digits;
  };
  const text = JSON.stringify(keys)
    .replace(/(?<![\w-])(\d{13}|\d{16})(?![\w-])/g, move)
    .replaceAll(RECEIVER, receiverUrl);
  for (const { key, type, ttl, value } of JSON.parse(text) as StoredKey[]) {
    if (ttl >= 0 && ttl <= age) continue;
    if (type === 'string') await client.set(key, value);
    else if (type === 'zset') await client.zadd(key, ...value.toReversed());
    else await client.call({ hash: 'HSET', set: 'SADD', list: 'RPUSH' }[type]!, key, ...value);
    if (ttl >= 0) await client.pexpire(key, ttl - age);
  }
}
