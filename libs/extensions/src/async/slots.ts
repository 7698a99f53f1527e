/** Bounds the operations that run on this node. One that resumes goes ahead of those that have yet to start. */
export class Slots {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  /** Resolves with the function that gives the slot back. Calling that again does nothing. */
  async take({ first = false } = {}): Promise<() => void> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => (first ? this.waiting.unshift(resolve) : this.waiting.push(resolve)));
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    };
  }

  /** Lets everyone through, so that they can see that the node is closing. */
  open(): void {
    this.free = Infinity;
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
