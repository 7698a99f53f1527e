import type { CallHandler } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { Observable } from 'rxjs';
import type { Sink } from './sink';

/** Is told of each subscription, and of the sink that takes the subscribing stage's own output. */
interface Watcher {
  watch(subscriber: Sink, outlet: Sink): void;
}

/** The `next` of an interceptor. Nothing further in runs until its Observable is subscribed. */
export class NextHandler implements CallHandler<unknown> {
  /** Bound, since an interceptor may pass it on alone, as in `defer(next.handle)`. */
  readonly handle = this.observe.bind(this);
  private latest: Observable<unknown> | undefined;
  private scope: AsyncResource | undefined;

  constructor(
    private readonly rest: (sink: Sink) => void,
    private readonly outlet: Sink,
    private readonly watcher: Watcher,
  ) {}

  /** If `value` is what `handle` returned, untouched, runs the rest straight into `sink`. Says whether it did. */
  passesOn(value: unknown, sink: Sink): boolean {
    if (!this.scope || value !== this.latest) return false;
    this.scope.runInAsyncScope(this.rest, undefined, sink);
    return true;
  }

  private observe(): Observable<unknown> {
    // As in Nest, the rest runs in the async context of this very call, so `als.run(store, () => next.handle())` works.
    const scope = (this.scope = new AsyncResource('ForrstInterceptor'));
    return (this.latest = new Observable((subscriber) => {
      this.watcher.watch(subscriber, this.outlet);
      scope.runInAsyncScope(this.rest, undefined, subscriber);
    }));
  }
}
