import type { CallHandler } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { Observable, type Subscriber } from 'rxjs';

class LazyHandler implements CallHandler<unknown> {
  private latest: Observable<unknown> | undefined;
  private scope: AsyncResource | undefined;

  constructor(private readonly rest: () => Observable<unknown>) {}

  readonly handle = (): Observable<unknown> => {
    // As in Nest, the rest runs in the async context of this very call, so `als.run(store, () => next.handle())` works.
    const scope = (this.scope = new AsyncResource('ForrstInterceptor'));
    return (this.latest = new Observable((subscriber) => scope.runInAsyncScope(this.proceed, this, subscriber)));
  };

  /** If `value` is what `handle` returned, untouched, subscribes to the rest without it. Says whether it did. */
  passesOn(value: unknown, subscriber: Subscriber<unknown>): boolean {
    if (!this.scope || value !== this.latest) return false;
    this.scope.runInAsyncScope(this.proceed, this, subscriber);
    return true;
  }

  private readonly proceed = (subscriber: Subscriber<unknown>): void => void this.rest().subscribe(subscriber);
}

/** The `next` of an interceptor. Nothing further in runs until its Observable is subscribed. */
export function callHandler(rest: () => Observable<unknown>): CallHandler<unknown> & Pick<LazyHandler, 'passesOn'> {
  return new LazyHandler(rest);
}
