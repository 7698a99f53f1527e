import type { CounterState, CounterTable } from '../../../core/src';
import type { Commands } from '../connection/commands';
import { lifetime, optionalBound, Script } from '../connection/script';

/** ARGV: the amount, the lifetime, the limit. The value travels as text, since Redis would cut off a fraction. */
const ADD = new Script<[accepted: 0 | 1, value: string, expiresIn: number]>(
  'count',
  `
local amount, limit = tonumber(ARGV[1]), tonumber(ARGV[3])
local stored = redis.call('GET', KEYS[1])
local before = tonumber(stored or 0)
local expiresIn = stored and math.max(1, redis.call('PTTL', KEYS[1])) or 0
if amount > 0 and limit and before + amount > limit then
  return {0, stored or '0', expiresIn}
end
local value = string.format('%.17g', math.max(0, before + amount))
if stored and amount ~= 0 then
  redis.call('SET', KEYS[1], value, 'KEEPTTL')
elseif amount > 0 then
  redis.call('SET', KEYS[1], value, 'PX', ARGV[2])
end
return {1, value, expiresIn}`,
);

export class RedisCounters implements CounterTable {
  constructor(
    private readonly commands: Commands,
    private readonly keyOf: (key: string) => string,
  ) {}

  async add(key: string, amount: number, { ttl, limit }: { ttl: number; limit?: number }): Promise<CounterState> {
    const [accepted, value, expiresIn] = await this.commands.run((client) =>
      ADD.run(client, [this.keyOf(key)], amount, lifetime(ttl), optionalBound(limit)),
    );
    return { accepted: accepted === 1, value: Number(value), expiresIn: expiresIn || ttl };
  }
}
