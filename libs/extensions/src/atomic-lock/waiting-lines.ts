import { Injectable } from '@nestjs/common';
import { startTimer } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { Shares } from '../../../support/src/fair-share';
import { warnOfFailure } from '../../../support/src/log';
import { LockPolicy } from './lock-policy';
import { LockStore, type Bid, type HeldLock } from './lock-store';

/** Nothing announces that a lock has lapsed. */
const POLL_INTERVAL = 200;

interface Line {
  /** Each waiting call's way to be woken, oldest first. */
  waiters: Set<() => void>;
  close(): void;
}

/** This node's blocked calls, in one line per lock. Only the first of a line asks the backend. */
@Injectable()
export class WaitingLines {
  private readonly lines = new Map<string, Line>();
  private readonly waiting: Shares;

  constructor(
    private readonly locks: LockStore,
    private readonly policy: LockPolicy,
  ) {
    this.waiting = new Shares(policy.settings.maxWaiting);
  }

  /** Undefined once `patience` milliseconds have passed, or `signal` has aborted. */
  async acquire(bid: Bid, patience: number, signal: AbortSignal): Promise<HeldLock | undefined> {
    let isDue = false;
    let isOver = signal.aborted;
    let resume = (): void => undefined;
    const wake = (): void => {
      isDue = true;
      resume();
    };
    const giveUp = (): void => {
      isOver = true;
      resume();
    };
    const leave = this.join(bid, wake);
    const clearTimer = startTimer(patience, giveUp);
    signal.addEventListener('abort', giveUp);
    try {
      for (;;) {
        if (!isDue && !isOver) await new Promise<void>((resolve) => (resume = resolve));
        if (isOver) return undefined;
        isDue = false;
        const lock = await this.locks.acquire(bid);
        if (lock) return lock;
      }
    } finally {
      clearTimer();
      signal.removeEventListener('abort', giveUp);
      leave();
    }
  }

  private join({ address, identity = '' }: Bid, wake: () => void): () => void {
    const { maxWaiting } = this.policy.settings;
    if (!this.waiting.hasRoom(identity)) {
      throw new ForrstError('UNAVAILABLE', `Too many calls are waiting for locks: the limit is ${maxWaiting}`, {
        details: { max_waiting: maxWaiting },
      });
    }
    const line = this.lines.get(address) ?? this.open(address);
    line.waiters.add(wake);
    this.waiting.add(identity, 1);
    return () => {
      this.waiting.add(identity, -1);
      line.waiters.delete(wake);
      // The one who leaves may have been woken for a release that it did not use.
      if (line.waiters.size > 0) wakeFirst(line.waiters);
      else line.close();
    };
  }

  private open(address: string): Line {
    const waiters = new Set<() => void>();
    const nudge = (): void => wakeFirst(waiters);
    const poll = setInterval(nudge, POLL_INTERVAL);
    const subscribed = this.locks.onRelease(address, nudge).catch(warnOfFailure('Listening for the release of a lock'));
    // The lock may have been released before the subscription took effect.
    void subscribed.then(nudge);
    const close = (): void => {
      this.lines.delete(address);
      clearInterval(poll);
      void subscribed.then((unsubscribe) => unsubscribe?.());
    };
    const line = { waiters, close };
    this.lines.set(address, line);
    return line;
  }
}

function wakeFirst([first]: Set<() => void>): void {
  first?.();
}
