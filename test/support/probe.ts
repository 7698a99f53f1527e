import type { ForrstContext } from 'nestjs-forrst';
import { Observable, Subject } from 'rxjs';
import { Latch } from './waiting';

/** A piece of work that tells when it starts and when it is torn down, and that a test can feed or finish. */
export class Probe {
  readonly started = new Latch<ForrstContext>();
  readonly stopped = new Latch();
  readonly values = new Subject<unknown>();
  starts = 0;
  teardowns = 0;

  run(ctx: ForrstContext): Observable<unknown> {
    return new Observable((subscriber) => {
      this.starts++;
      const subscription = this.values.subscribe(subscriber);
      this.started.open(ctx);
      subscription.add(() => {
        this.teardowns++;
        this.stopped.open();
      });
    });
  }

  finish(result: unknown) {
    this.values.next(result);
    this.values.complete();
  }
}

const probes = new Map<string, Probe>();
beforeEach(() => probes.clear());

/** The current test's probe of that name. */
export function probe(name = 'work'): Probe {
  if (!probes.has(name)) probes.set(name, new Probe());
  return probes.get(name)!;
}
