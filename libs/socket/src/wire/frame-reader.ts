import { ByteStore } from '../../../support/src/byte-store';

export const PREFIX_BYTES = 4;
const EMPTY: Buffer = Buffer.alloc(0);

/** Cuts a stream of bytes into frames: an unsigned big-endian length, then that many bytes. */
export class FrameReader {
  /** A frame has announced more than the limit. Nothing after it can be read. */
  isOverrun = false;
  private chunk = EMPTY;
  private offset = 0;
  private prefixRead = 0;
  /** Of the current frame's payload, once its prefix is complete. */
  private missing = 0;
  private partial: ByteStore | undefined;

  constructor(private readonly limit: number) {}

  /** Whether a frame has begun and not ended. */
  get isMidFrame(): boolean {
    return this.prefixRead > 0;
  }

  add(chunk: Buffer): void {
    if (this.isOverrun) return;
    this.chunk = this.offset < this.chunk.length ? Buffer.concat([this.chunk.subarray(this.offset), chunk]) : chunk;
    this.offset = 0;
  }

  /** The next payload; undefined until more bytes have been added. */
  next(): Buffer | undefined {
    const { chunk } = this;
    for (; this.prefixRead < PREFIX_BYTES; this.prefixRead++) {
      if (this.offset === chunk.length) return this.release();
      this.missing = this.missing * 256 + (chunk[this.offset++] as number);
    }
    this.isOverrun = this.missing > this.limit;
    if (this.isOverrun) return this.release();
    const piece = chunk.subarray(this.offset, this.offset + this.missing);
    this.offset += piece.length;
    if (piece.length < this.missing) this.partial ??= new ByteStore(this.missing);
    this.missing -= piece.length;
    const { partial } = this;
    partial?.add(piece);
    if (this.missing > 0) return this.release();
    this.prefixRead = 0;
    this.partial = undefined;
    return partial ? partial.take() : piece;
  }

  private release(): undefined {
    this.chunk = EMPTY;
    this.offset = 0;
  }
}
