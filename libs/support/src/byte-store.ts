const EMPTY: Buffer = Buffer.alloc(0);

/**
 * Gathers chunks in one buffer, which is never more than twice their size. A list of them would cost some 200 bytes for
 * each, and the sender decides how many there are.
 */
export class ByteStore {
  private buffer = EMPTY;
  private size = 0;

  /** `expected` caps the growth for as long as it holds: room is never made for bytes that a sender has merely announced. */
  constructor(private readonly expected: number) {}

  /** The first chunk is kept as it is, so it must not change afterwards. */
  add(chunk: Buffer): void {
    const needed = this.size + chunk.length;
    if (this.size === 0) this.buffer = chunk;
    else {
      if (needed > this.buffer.length)
        this.resize(Math.min(2 * needed, needed > this.expected ? Infinity : this.expected));
      chunk.copy(this.buffer, this.size);
    }
    this.size = needed;
  }

  /** Gives all bytes, and keeps none. */
  take(): Buffer {
    if (this.size < this.buffer.length) this.resize(this.size);
    const { buffer } = this;
    this.clear();
    return buffer;
  }

  clear(): void {
    this.buffer = EMPTY;
    this.size = 0;
  }

  private resize(length: number): void {
    const buffer = Buffer.allocUnsafe(length);
    this.buffer.copy(buffer, 0, 0, this.size);
    this.buffer = buffer;
  }
}
