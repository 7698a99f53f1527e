import { isPromiseLike } from '../../../support/src/maybe-promise';
import { emitOnly, Relay, type Sink } from '../support/sink';
import { toJsonText } from '../support/to-json';
import type { Work } from './work';

/** Reduces the method's emissions to one result: the last, or null if there is none. */
export class LastValue extends Relay {
  private last: unknown = null;

  protected override onNext(value: unknown): void {
    this.last = value;
  }

  protected override onComplete(): void {
    const { last, target } = this;
    if (!isPromiseLike(last)) return emitOnly(last ?? null, target);
    // As in a controller, an interceptor may map the result to a promise.
    Promise.resolve(last).then(
      (result) => emitOnly(result ?? null, target),
      (error: unknown) => target.error(error),
    );
  }
}

/** Reduces the method's emissions to its return value if it has one, else to an array of them all. */
export class Gatherer extends Relay {
  private texts: string[] = [];
  private bytes = 0;
  private last: unknown;

  constructor(
    target: Sink,
    private readonly work: Work,
    private readonly maxBytes: number,
  ) {
    super(target);
  }

  protected override onNext(value: unknown): void {
    this.last = value;
    if (this.bytes > this.maxBytes) return;
    try {
      const text = toJsonText(value);
      this.bytes += text.length + 1;
      this.texts.push(text);
    } catch (error) {
      return this.error(error);
    }
    if (this.bytes <= this.maxBytes) return;
    this.texts = [];
    // A generator may yet return a small summary, which makes the emissions needless.
    if (!this.work.isAwaiting && !this.work.returned) this.error(this.tooLarge());
  }

  protected override onComplete(): void {
    const { work, target } = this;
    if (work.returned || !work.started) emitOnly(this.last ?? null, target);
    else if (this.bytes > this.maxBytes) target.error(this.tooLarge());
    else emitOnly(JSON.parse(`[${this.texts.join(',')}]`), target);
  }

  private tooLarge(): Error {
    return new RangeError(
      `The emissions pass limits.maxResponseBytes (${this.maxBytes}); call the function as a stream`,
    );
  }
}
