/** One caller or owner can fill only a part of the whole. */
const MOST_OF_ONE = 10_000;
const MOST = 50_000;
/** In place of a call's id. */
const ALL = '';

/** The stops that may be meant for a call which is still in the queue. The oldest are forgotten first. */
export class StopList {
  private readonly hangUps = new Groups<true>();
  private readonly cancels = new Groups<number>();

  get hasCancels(): boolean {
    return this.cancels.size > 0;
  }

  /** Without `id`, for all calls that reply there. */
  addHangUp(replyTo: string, id = ALL): void {
    this.hangUps.set(replyTo, id, true);
  }

  hasHangUp(replyTo: string, id = ALL): boolean {
    const calls = this.hangUps.size > 0 ? this.hangUps.of(replyTo) : undefined;
    return calls !== undefined && (calls.has(id) || calls.has(ALL));
  }

  addCancel(owner: string, token: string, sentAt: number): void {
    this.cancels.set(owner, token, sentAt);
  }

  /** A token may be used again, so a cancel does not reach a call that was sent after it. */
  hasCancel(owner: string, token: string, callSentAt: number): boolean {
    return callSentAt < (this.cancels.of(owner)?.get(token) ?? -Infinity);
  }
}

class Groups<Value> {
  size = 0;
  private readonly groups = new Map<string, Map<string, Value>>();

  of(name: string): ReadonlyMap<string, Value> | undefined {
    return this.groups.get(name);
  }

  set(name: string, key: string, value: Value): void {
    const group = this.groups.get(name) ?? new Map<string, Value>();
    this.groups.delete(name);
    this.groups.set(name, group);
    if (!group.delete(key)) this.size++;
    group.set(key, value);
    if (group.size > MOST_OF_ONE) this.forgetOldest(name);
    else if (this.size > MOST) this.forgetOldest(this.groups.keys().next().value as string);
  }

  private forgetOldest(name: string): void {
    const group = this.groups.get(name) as Map<string, Value>;
    group.delete(group.keys().next().value as string);
    this.size--;
    if (group.size === 0) this.groups.delete(name);
  }
}
