/** Milliseconds without a start after which a full lane counts as stuck. */
const PATIENCE = 500;

interface Lane {
  running: number;
  lastStart: number;
  waiting: Set<() => void>;
}

/** Bounds the work that runs at once under each key. Work waits for a full lane only while that lane moves. */
export class Lanes {
  private readonly lanes = new Map<string, Lane>();

  constructor(private readonly width: number) {}

  /** False if the lane is stuck, and `work` has not run. Otherwise what `work` gives. */
  async run(key: string, work: () => Promise<boolean>): Promise<boolean> {
    const lane = this.lanes.get(key) ?? { running: 0, lastStart: 0, waiting: new Set() };
    this.lanes.set(key, lane);
    if (lane.running < this.width) lane.running++;
    else if (!(await inheritPlace(lane))) return false;
    lane.lastStart = performance.now();
    try {
      return await work();
    } finally {
      const [heir] = lane.waiting;
      if (heir) heir();
      else if (--lane.running === 0) this.lanes.delete(key);
    }
  }
}

function inheritPlace({ lastStart, waiting }: Lane): Promise<boolean> {
  const patience = lastStart + PATIENCE - performance.now();
  if (patience <= 0) return Promise.resolve(false);
  return new Promise((resolve) => {
    const finish = (hasPlace: boolean): void => {
      clearTimeout(timer);
      waiting.delete(heir);
      resolve(hasPlace);
    };
    const heir = (): void => finish(true);
    const timer = setTimeout(finish, patience, false);
    waiting.add(heir);
  });
}
