import type { Message } from 'amqplib';
import { errorCodeIn, parseContent } from './wire';

/** Milliseconds. Nobody knows how many nodes there are, so after a refusal the others have this long to do better. */
const GRACE = 500;
const TIMEOUT = 8000;

export const TOKEN_UNKNOWN = 'CANCELLATION_TOKEN_UNKNOWN';

/** Makes one answer of those that every node gives to a cancel request. */
export class Ballot {
  private best: { answer: Message; rank: number } | undefined;
  private timer = setTimeout(() => this.end(), TIMEOUT);

  /** `decide` gets undefined if no node has answered. */
  constructor(private readonly decide: (answer: Message | undefined) => void) {}

  add(answer: Message): void {
    const code = errorCodeIn(parseContent(answer.content));
    const rank = code === undefined ? 3 : code === 'CANCELLATION_TOO_LATE' ? 2 : code === TOKEN_UNKNOWN ? 0 : 1;
    const isFirst = !this.best;
    if (!this.best || rank > this.best.rank) this.best = { answer, rank };
    if (code === undefined) return this.end();
    if (!isFirst) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.end(), GRACE);
  }

  abandon(): void {
    clearTimeout(this.timer);
  }

  private end(): void {
    this.abandon();
    this.decide(this.best?.answer);
  }
}
