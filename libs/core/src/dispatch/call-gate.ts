import type { ForrstError } from '../../../protocol/src';
import type { Call } from '../call/call';
import type { Gate } from '../call/call-origin';
import { withRetryAfter } from '../nest/filters';
import { failThroughFilters } from '../nest/invoke';
import type { Sink } from '../support/sink';

export class CallGate implements Gate {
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
    failThroughFilters(this.call, exception, this.sink, this.call.fn.staticFilters.global);
  }

  refuse(error: ForrstError): void {
    this.sink.error(withRetryAfter(error, this.call.origin.response));
  }
}
