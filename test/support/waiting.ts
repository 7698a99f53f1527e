import { setTimeout as sleep } from 'node:timers/promises';

/** A promise that a test settles from outside, to hold work at a point or to learn that it got there. */
export class Latch<T = void> {
  readonly opened: Promise<T>;
  open!: (value: T) => void;

  constructor() {
    this.opened = new Promise((resolve) => (this.open = resolve));
  }
}

/** Asks until the answer is truthy. For state that announces itself through no event. */
export async function until<T>(probe: () => T | Promise<T>, timeout = 15_000): Promise<NonNullable<T>> {
  const giveUpAt = Date.now() + timeout;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > giveUpAt) throw new Error(`Still not true after ${timeout} ms: ${probe.toString()}`);
    await sleep(5);
  }
}
