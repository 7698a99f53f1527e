import { logFault } from '../../../support/src/log';
import type { CallParts } from '../call/call';
import { toForrstError } from '../errors/to-forrst-error';
import type { Outcome } from '../extension/outcome';
import { BaseSink } from '../support/sink';

type Call = CallParts<'instructions' | 'work' | 'lifecycle'>;

/** Takes what comes out of the outermost extension as the call's outcome. */
export class OuterEnd extends BaseSink {
  private result: unknown = null;
  private isOver = false;

  constructor(
    private readonly call: Call,
    private readonly onOutcome: (outcome: Outcome) => void,
  ) {
    super();
  }

  /** Never throws: the stages that it is called from would take that for a failure of a call that is over. */
  finish(outcome: Outcome): void {
    if (this.isOver) return;
    this.isOver = true;
    try {
      this.call.lifecycle.close();
      this.onOutcome(outcome);
      this.unsubscribe();
    } catch (error) {
      logFault(`Ending a call of ${this.call.request.definition.label} failed`, error);
    }
  }

  protected onNext(value: unknown): void {
    this.result = value;
  }

  protected onError(error: unknown): void {
    this.finish({ error: toForrstError(error, this.call.request.definition.label) });
  }

  protected onComplete(): void {
    this.finish({ result: this.result });
  }
}

/** Takes what comes out of the stages after the guards: passes a stream's chunks on, and concludes with the final value. */
export class InnerEnd extends BaseSink {
  // An async interceptor may still be passing on chunks after the method has returned, so only the last value is final.
  private held: unknown = null;
  private isHolding = false;

  constructor(private readonly call: Call) {
    super();
  }

  private get expectsChunks(): boolean {
    const { instructions, work } = this.call;
    return typeof instructions.output === 'object' && work.started && !work.returned;
  }

  protected onNext(value: unknown): void {
    if (this.isHolding) this.flush();
    this.held = value;
    this.isHolding = true;
    if (this.expectsChunks) this.flush();
  }

  protected onError(error: unknown): void {
    this.call.lifecycle.conclude({ error: toForrstError(error, this.call.request.definition.label) });
  }

  protected onComplete(): void {
    if (this.isHolding && this.expectsChunks) this.flush();
    this.call.lifecycle.conclude({ result: this.held ?? null });
  }

  private flush(): void {
    const { held, call } = this;
    this.held = null;
    this.isHolding = false;
    if (typeof call.instructions.output !== 'object') return;
    try {
      call.instructions.output.chunk(held);
    } catch (error) {
      call.lifecycle.stop(toForrstError(error, call.request.definition.label), 'fault', 'killnowait');
    }
  }
}
