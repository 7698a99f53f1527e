import type { Client } from './client';

type Argument = string | number;

/** Lua that sets `now` to the server's time in milliseconds. */
export const READ_CLOCK = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

/** A Lua script, which Redis runs atomically. ioredis sends its text once per connection, and its hash after that. */
export class Script<Reply> {
  private readonly command: string;

  constructor(
    name: string,
    private readonly lua: string,
  ) {
    this.command = `forrst:${name}`;
  }

  run(client: Client, keys: readonly string[], ...args: Argument[]): Promise<Reply> {
    if (!(this.command in client)) client.defineCommand(this.command, { lua: this.lua });
    const command = Reflect.get(client, this.command) as (...args: Argument[]) => Promise<Reply>;
    return command.call(client, keys.length, ...keys, ...args);
  }
}

/** Redis takes only whole, positive lifetimes that fit its clock. */
export function lifetime(ttl: number): number {
  return Math.min(Math.max(1, Math.ceil(ttl)), 2 ** 50);
}

/** A bound for a script, where `tonumber` makes nil of the empty string. */
export function optionalBound(bound: number | undefined): Argument {
  return bound === undefined || bound === Infinity ? '' : bound;
}
