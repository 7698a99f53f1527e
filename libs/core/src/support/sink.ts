import { Observable, Subscription, type Observer, type Unsubscribable } from 'rxjs';
import { logFault } from '../../../support/src/log';

/**
 * Takes what the stages further in produce. An RxJS `Subscriber` is one. The core's own stages pass sinks to each other,
 * and an Observable is made only where an interceptor or a method deals in one.
 */
export interface Sink extends Observer<unknown> {
  readonly closed: boolean;
  /** Ties a source to this sink: it is unsubscribed when the sink closes. */
  add(source: Unsubscribable): void;
}

/** Keeps a subscriber's rules: nothing passes after an error, completion or unsubscription, and each closes the source. */
export abstract class BaseSink implements Sink, Unsubscribable {
  closed = false;
  private isStopped = false;
  private source: Unsubscribable | undefined = undefined;

  next(value: unknown): void {
    if (!this.isStopped) this.onNext(value);
  }

  error(error: unknown): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.onError(error);
    this.unsubscribe();
  }

  complete(): void {
    if (this.isStopped) return;
    this.isStopped = true;
    this.onComplete();
    this.unsubscribe();
  }

  add(source: Unsubscribable): void {
    if (this.closed) source.unsubscribe();
    else this.source = this.source ? both(this.source, source) : source;
  }

  unsubscribe(): void {
    if (this.closed) return;
    this.closed = this.isStopped = true;
    const { source } = this;
    this.source = undefined;
    source?.unsubscribe();
  }

  protected abstract onNext(value: unknown): void;
  protected abstract onError(error: unknown): void;
  protected abstract onComplete(): void;
}

/** A sink in front of another, with which it closes. It passes on whatever a subclass does not override. */
export class Relay extends BaseSink {
  constructor(readonly target: Sink) {
    super();
    target.add(this);
  }

  protected onNext(value: unknown): void {
    this.target.next(value);
  }

  protected onError(error: unknown): void {
    this.target.error(error);
  }

  protected onComplete(): void {
    this.target.complete();
  }
}

/** The relay by which a user's Observable enters. `label` names that user's code in the log. */
export class Inlet extends Relay {
  constructor(
    target: Sink,
    protected readonly label: string,
  ) {
    super(target);
  }

  /** Ties the subscription to this sink before the source starts, so that even a synchronous source can be stopped. */
  subscribeTo(source: Observable<unknown>): void {
    new Observable((subscriber) => {
      this.add(subscriber);
      if (!subscriber.closed) source.subscribe(subscriber);
    }).subscribe(this);
  }

  /** A teardown that throws must reach neither the stage that unsubscribes nor RxJS, which would crash the process. */
  override unsubscribe(): void {
    try {
      super.unsubscribe();
    } catch (error) {
      logFault(`Teardown of ${this.label} failed`, error);
    }
  }
}

export function emitOnly<T>(value: T, sink: Observer<T>): void {
  sink.next(value);
  sink.complete();
}

function both(first: Unsubscribable, second: Unsubscribable): Unsubscribable {
  const subscription = new Subscription();
  subscription.add(first);
  subscription.add(second);
  return subscription;
}
