import type { CallHandler } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { Observable } from 'rxjs';

class LazyHandler implements CallHandler<unknown> {
  private latest: Observable<unknown> | undefined;

  constructor(private readonly rest: () => Observable<unknown>) {}

  readonly handle = (): Observable<unknown> => {
    // As in Nest, the rest runs in the async context of this very call, so `als.run(store, () => next.handle())` works.
    const scope = new AsyncResource('ForrstInterceptor');
    this.latest = new Observable((subscriber) => scope.runInAsyncScope(() => this.rest().subscribe(subscriber)));
    return this.latest;
  };

  /** Whether `value` is what `handle` returned, untouched. */
  made(value: unknown): value is Observable<unknown> {
    return value !== undefined && value === this.latest;
  }
}

/** The `next` of an interceptor. Nothing further in runs until its Observable is subscribed. */
export function callHandler(rest: () => Observable<unknown>): CallHandler<unknown> & Pick<LazyHandler, 'made'> {
  return new LazyHandler(rest);
}
