/** Lets a function with `@Quota` say what a call really cost. Take it with `ctx.get(ForrstQuota)`. */
export abstract class ForrstQuota {
  /** Reports add up, and their sum is charged instead of the declared `cost`. */
  abstract report(name: string, amount: number): void;
}

export class QuotaMeter extends ForrstQuota {
  readonly reported = new Map<string, number>();

  constructor(private readonly declared: ReadonlyMap<string, number>) {
    super();
  }

  report(name: string, amount: number): void {
    if (!this.declared.has(name))
      throw new TypeError(`To report on the quota "${name}", the function needs @Quota({ name: '${name}' })`);
    if (!Number.isFinite(amount) || amount < 0)
      throw new TypeError(`The cost under the quota "${name}" must be a finite number, zero or more, not ${amount}`);
    this.reported.set(name, (this.reported.get(name) ?? 0) + amount);
  }
}
