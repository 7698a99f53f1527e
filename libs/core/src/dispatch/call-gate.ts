import type { Call } from '../call/call';
import { withRetryAfter } from '../errors/retry-after';
import { toForrstError } from '../errors/to-forrst-error';
import { failThroughFilters } from '../nest/invoke';
import type { Sink } from '../support/sink';
import type { CallGate } from '../transport/call-origin';

export class Gate implements CallGate {
  private hasPassed = false;

  constructor(
    private readonly call: Call,
    private readonly sink: Sink,
    private readonly proceed: (call: Call, sink: Sink) => void,
  ) {}

  get closed(): boolean {
    return this.sink.closed;
  }

  pass(): void {
    if (this.hasPassed || this.closed) return;
    this.hasPassed = true;
    this.proceed(this.call, this.sink);
  }

  fail(exception: unknown): void {
    failThroughFilters(this.call, exception, this.sink, this.call.request.fn.staticFilters.global);
  }

  refuse(error: Error): void {
    this.sink.error(withRetryAfter(toForrstError(error, 'Admitting a call'), this.call.request.origin.response));
  }
}
