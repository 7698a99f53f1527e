import { ForrstError } from '../../../protocol/src';
import type { Commands } from '../connection/commands';
import { Script } from '../connection/script';

/** Neither of Redis's two limits on a value can be set lower. */
const LOWEST_LIMIT = 1024 * 1024;
/** The query buffer also holds the line end that follows a value. */
const LINE_END = 2;
/** Limits that are found by trial are exact to this. */
const STEP = 64 * 1024;
/** A limit that has been raised is noticed after this long. */
const MEMORY = 10_000;

/**
 * ARGV: a size. Gives `proto-max-bulk-len` if the size is over it, or else 0. Managed servers forbid CONFIG, but GETBIT
 * refuses an offset past that length, and allocates nothing.
 */
const BULK_LIMIT = new Script<number>(
  'bulk-limit',
  `
local function takes(size)
  local reply = redis.pcall('GETBIT', KEYS[1], string.format('%.0f', (size - 1) * 8))
  return not (type(reply) == 'table' and reply.err and string.find(reply.err, 'bit offset'))
end
local low, high = 0, tonumber(ARGV[1])
if takes(high) then return 0 end
while high - low > 1 do
  local middle = math.floor((low + high) / 2)
  if takes(middle) then low = middle else high = middle end
end
return low`,
);

/** The bytes of each value in a command. */
export type Sizes = readonly number[];

/** Sends values of these sizes to no effect. False if Redis hangs up on them; rejects if Redis cannot be asked. */
type Trial = (sizes: Sizes) => Promise<boolean>;

export const totalOf = (sizes: Sizes): number => sizes.reduce((sum, size) => sum + size, 0);

/** Tells a write that Redis can never take from one that met an outage. */
export class SizeLimit {
  private found: { refused: Sizes; limit: number; until: number } | undefined;

  constructor(private readonly commands: Commands) {}

  /** Rejects if the write is known to be too large without sending it. */
  async check(key: string, sizes: Sizes): Promise<void> {
    const size = Math.max(...sizes);
    const limit = size > LOWEST_LIMIT ? await this.commands.run((client) => BULK_LIMIT.run(client, [key], size)) : 0;
    if (limit > 0) throw tooLarge(size, limit, `its proto-max-bulk-len is ${limit} bytes`);
    this.checkFound(sizes);
  }

  checkFound(sizes: Sizes): void {
    if (!this.found || performance.now() > this.found.until) return;
    const { refused, limit } = this.found;
    const size = Math.max(...sizes);
    if (size >= Math.max(...refused) && totalOf(sizes) >= totalOf(refused))
      throw tooLarge(size, limit, `its client-query-buffer-limit, or a proxy, allows about ${limit} bytes`);
  }

  /**
   * For a write on which the connection was lost, which is all that Redis says of `client-query-buffer-limit`. Rejects
   * if the size was to blame: Redis must hang up on it twice more, and take a smaller one in between.
   */
  async investigate(sizes: Sizes, takes: Trial): Promise<void> {
    if (totalOf(sizes) + LINE_END <= LOWEST_LIMIT || (await takes(sizes))) return;
    const cutTo = (steps: number): Sizes => sizes.map((size) => Math.min(size, steps * STEP - LINE_END));
    let low = LOWEST_LIMIT / STEP / 2;
    let high = Math.ceil((Math.max(...sizes) + LINE_END) / STEP);
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (await takes(cutTo(middle))) low = middle;
      else high = middle;
    }
    if (!(await takes(cutTo(low))) || (await takes(cutTo(high)))) return;
    this.found = { refused: cutTo(high), limit: low * STEP, until: performance.now() + MEMORY };
    this.checkFound(sizes);
  }
}

function tooLarge(size: number, limit: number, reason: string): ForrstError {
  return new ForrstError('UNAVAILABLE', `Redis cannot take a value of ${size} bytes: ${reason}`, {
    retryable: false,
    details: { too_large: true, bytes: size, max_bytes: limit },
  });
}
