import type { IndexBounds, IndexTable } from '../../../core/src';
import type { Commands } from '../connection/commands';
import { lifetime, optionalBound, READ_CLOCK, Script } from '../connection/script';

/** KEYS: a sorted set of the members, all with score 0, and one of the same members scored by their expiry. */
function indexScript<Reply>(name: string, body: string): Script<Reply> {
  return new Script(
    `index-${name}`,
    `${READ_CLOCK}
local members, expiries = KEYS[1], KEYS[2]
while true do
  local expired = redis.call('ZRANGEBYSCORE', expiries, '-inf', now, 'LIMIT', 0, 1000)
  if #expired == 0 then break end
  redis.call('ZREM', members, unpack(expired))
  redis.call('ZREM', expiries, unpack(expired))
end
${body}`,
  );
}

/** ARGV: the member, its lifetime, the capacity. Both keys live as long as their last member. */
const ADD = indexScript<0 | 1>(
  'add',
  `
local capacity = tonumber(ARGV[3])
if capacity and redis.call('ZCARD', members) >= capacity and not redis.call('ZSCORE', members, ARGV[1]) then
  return 0
end
redis.call('ZADD', members, 0, ARGV[1])
redis.call('ZADD', expiries, now + ARGV[2], ARGV[1])
local last = string.format('%.0f', redis.call('ZRANGE', expiries, -1, -1, 'WITHSCORES')[2])
redis.call('PEXPIREAT', members, last)
redis.call('PEXPIREAT', expiries, last)
return 1`,
);

/** ARGV: the member. */
const REMOVE = indexScript<0 | 1>(
  'remove',
  `
redis.call('ZREM', expiries, ARGV[1])
return redis.call('ZREM', members, ARGV[1])`,
);

/** ARGV: the lower bound, the upper bound, the limit, the direction. */
const RANGE = indexScript<string[]>(
  'range',
  `
if ARGV[4] == 'descending' then
  return redis.call('ZREVRANGEBYLEX', members, ARGV[2], ARGV[1], 'LIMIT', 0, ARGV[3])
end
return redis.call('ZRANGEBYLEX', members, ARGV[1], ARGV[2], 'LIMIT', 0, ARGV[3])`,
);

/** ARGV: the lower bound, the upper bound. */
const COUNT = indexScript<number>('count', `return redis.call('ZLEXCOUNT', members, ARGV[1], ARGV[2])`);

export class RedisIndexes implements IndexTable {
  constructor(
    private readonly commands: Commands,
    private readonly keysOf: (key: string) => readonly string[],
  ) {}

  async add(key: string, member: string, { ttl, capacity }: { ttl: number; capacity?: number }): Promise<boolean> {
    return (await this.run(ADD, key, member, lifetime(ttl), optionalBound(capacity))) === 1;
  }

  async remove(key: string, member: string): Promise<boolean> {
    return (await this.run(REMOVE, key, member)) === 1;
  }

  range(key: string, query: IndexBounds & { limit: number; descending?: boolean }): Promise<string[]> {
    const limit = Math.min(Math.max(0, Math.ceil(query.limit)), Number.MAX_SAFE_INTEGER);
    return this.run(RANGE, key, ...lexicalBounds(query), limit, query.descending ? 'descending' : 'ascending');
  }

  count(key: string, bounds: IndexBounds = {}): Promise<number> {
    return this.run(COUNT, key, ...lexicalBounds(bounds));
  }

  private run<Reply>(script: Script<Reply>, key: string, ...args: (string | number)[]): Promise<Reply> {
    return this.commands.run((client) => script.run(client, this.keysOf(key), ...args));
  }
}

function lexicalBounds({ after, before }: IndexBounds): [string, string] {
  return [after === undefined ? '-' : `(${after}`, before === undefined ? '+' : `(${before}`];
}
