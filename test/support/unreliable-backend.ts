import { ForrstError, type ForrstBackend, type Job } from 'nestjs-forrst';
import { setImmediate as nextTurn } from 'node:timers/promises';

type Methods = Record<string, (...parameters: unknown[]) => unknown>;

/** One node's link to a shared backend. Each operation takes some turns of the event loop, and the link can be cut. */
export function unreliable(shared: ForrstBackend) {
  let isCut = false;
  const gapListeners = new Set<() => void>();
  const link = {
    /** Each operation so far, as `table.method`. */
    operations: [] as string[],
    /** Operations for which this is true take effect, but are reported as failed. */
    losesAnswer: (_operation: string, _parameters: unknown[]): boolean => false,
    /** Awaited once an operation has taken effect, to hold its answer back. */
    beforeAnswer: (_operation: string): unknown => undefined,
    cut: () => void (isCut = true),
    restore() {
      isCut = false;
      for (const onGap of gapListeners) onGap();
    },
  };
  const down = () => new ForrstError('UNAVAILABLE', 'The backend is unreachable');
  const remote = async <T>(operation: string, parameters: unknown[], act: () => T) => {
    link.operations.push(operation);
    await nextTurn();
    if (isCut) throw down();
    const answer = await act();
    await link.beforeAnswer(operation);
    await nextTurn();
    if (link.losesAnswer(operation, parameters)) throw down();
    return answer;
  };
  const wrap = <T extends object>(name: string, part: T, overrides: Partial<T> = {}) =>
    new Proxy(part, {
      get: (_target, method: string) =>
        overrides[method as keyof T] ??
        ((...parameters: unknown[]) =>
          remote(`${name}.${method}`, parameters, () => (part as Methods)[method]!(...parameters))),
    });

  const backend: ForrstBackend = Object.assign(Object.create(shared) as ForrstBackend, {
    now: () => remote('now', [], () => shared.now()),
    records: (name: string) => wrap(name, shared.records(name)),
    counters: (name: string) => wrap(name, shared.counters(name)),
    indexes: (name: string) => wrap(name, shared.indexes(name)),
    queue: (name: string) =>
      wrap(name, shared.queue(name), {
        work: (handler, options) =>
          shared.queue(name).work((job: Job) => (isCut ? Promise.reject(down()) : handler(job)), options),
      }),
    publish: (channel: string, message: string) => remote('publish', [], () => shared.publish(channel, message)),
    subscribe(channel: string, onMessage: (message: string) => void, onGap?: () => void) {
      if (onGap) gapListeners.add(onGap);
      return shared.subscribe(channel, (message) => isCut || onMessage(message));
    },
  });
  return Object.assign(link, { backend });
}

/** The next such operation takes effect, and then fails as a driver would, with a plain error. */
export function loseNextAnswer(link: ReturnType<typeof unreliable>, lost: string): void {
  link.beforeAnswer = (operation) => {
    if (operation !== lost) return;
    link.beforeAnswer = () => undefined;
    throw new Error('connection reset');
  };
}
