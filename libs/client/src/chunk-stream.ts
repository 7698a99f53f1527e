import type { ForrstResponse } from './options';

/** The chunks of a streamed call. Nothing is sent until it is used, and leaving the loop stops the server's work. */
export interface ForrstStream<Chunk = unknown, Final = unknown> extends AsyncIterable<Chunk> {
  /** The final value. If nobody iterates, the chunks are dropped. */
  result(): Promise<Final>;
  response(): Promise<ForrstResponse<Final>>;
}

type Producer<Chunk, End> = (push: (chunk: Chunk) => Promise<void>, left: AbortSignal) => Promise<End>;

/**
 * Hands over one chunk at a time: the producer waits until its chunk has been taken.
 * Not a generator, since that could not be closed while it waits for a quiet server.
 */
export class ChunkStream<Chunk, End> implements AsyncIterable<Chunk> {
  private readonly leaving = new AbortController();
  private readonly readers: ((step: IteratorResult<Chunk> | Promise<IteratorResult<Chunk>>) => void)[] = [];
  private offered: { value: Chunk; taken: () => void } | undefined;
  private outcome: Promise<End> | undefined;
  private isIterated = false;
  private isOver = false;

  constructor(
    private readonly produce: Producer<Chunk, End>,
    /** Told of each chunk at the moment when the consumer gets it. */
    private readonly onTaken?: (chunk: Chunk) => void,
  ) {}

  [Symbol.asyncIterator](): AsyncIterator<Chunk> {
    if (this.isIterated) throw new TypeError('A stream can be iterated only once');
    this.isIterated = true;
    return { next: () => this.next(), return: () => this.leave() };
  }

  end(): Promise<End> {
    if (this.outcome) return this.outcome;
    this.outcome = this.produce((chunk) => this.push(chunk), this.leaving.signal);
    const finish = (): void => {
      this.isOver = true;
      this.dropOffer();
      for (const reader of this.readers.splice(0)) reader(this.lastStep());
    };
    this.outcome.then(finish, finish);
    return this.outcome;
  }

  private async push(value: Chunk): Promise<void> {
    if (!this.isIterated || this.isOver || this.leaving.signal.aborted) return;
    const reader = this.readers.shift();
    if (reader) reader(this.handOver(value));
    else await new Promise<void>((taken) => (this.offered = { value, taken }));
  }

  private async next(): Promise<IteratorResult<Chunk>> {
    void this.end();
    const { offered } = this;
    if (!offered) return this.isOver ? this.lastStep() : new Promise((reader) => this.readers.push(reader));
    this.dropOffer();
    return this.handOver(offered.value);
  }

  private handOver(value: Chunk): IteratorResult<Chunk> {
    this.onTaken?.(value);
    return { done: false, value };
  }

  private leave(): Promise<IteratorResult<Chunk>> {
    this.leaving.abort();
    this.dropOffer();
    return this.lastStep();
  }

  private async lastStep(): Promise<IteratorResult<Chunk>> {
    await this.end().catch((error: unknown) => {
      if (!this.leaving.signal.aborted) throw error;
    });
    return { done: true, value: undefined };
  }

  private dropOffer(): void {
    this.offered?.taken();
    this.offered = undefined;
  }
}
