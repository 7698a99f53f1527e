import type { RecordTable, Retention, SwapResult } from '../../../core/src';
import type { Commands } from '../connection/commands';
import { lifetime, Script } from '../connection/script';
import type { Writes } from '../writes/writes';

/** ARGV: the expected value, the next value, its lifetime. A value is "=" and its text, or empty for absent. */
const SWAP = new Script<[swapped: 0 | 1, current?: string]>(
  'swap',
  `
local current = redis.call('GET', KEYS[1])
if (current and '=' .. current or '') ~= ARGV[1] then
  return current and {0, current} or {0}
end
if ARGV[2] == '' then
  redis.call('DEL', KEYS[1])
else
  redis.call('SET', KEYS[1], string.sub(ARGV[2], 2), 'PX', ARGV[3])
end
return {1}`,
);

export class RedisRecords implements RecordTable {
  constructor(
    private readonly commands: Commands,
    private readonly writes: Writes,
    private readonly keyOf: (key: string) => string,
  ) {}

  async get(key: string): Promise<string | undefined> {
    return (await this.commands.run((client) => client.get(this.keyOf(key)))) ?? undefined;
  }

  async set(key: string, value: string, { ttl }: Retention): Promise<void> {
    const stored = this.keyOf(key);
    await this.writes.run(stored, [value], (client) => client.set(stored, value, 'PX', lifetime(ttl)));
  }

  async delete(key: string): Promise<void> {
    const stored = this.keyOf(key);
    await this.writes.run(stored, [], (client) => client.del(stored));
  }

  async swap(
    key: string,
    expected: string | undefined,
    next: string | undefined,
    { ttl }: Retention,
  ): Promise<SwapResult<string>> {
    const stored = this.keyOf(key);
    const values = [marked(expected), marked(next)];
    const [swapped, current] = await this.writes.run(stored, values, (client) =>
      SWAP.run(client, [stored], ...values, lifetime(ttl)),
    );
    return swapped ? { swapped: true } : { swapped: false, current };
  }
}

function marked(value: string | undefined): string {
  return value === undefined ? '' : `=${value}`;
}
