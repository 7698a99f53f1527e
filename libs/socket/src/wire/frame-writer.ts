import type { Socket } from 'node:net';
import { PREFIX_BYTES } from './frame-reader';

/** A batch of this many bytes does not wait for the end of the turn, so that the peer works on it meanwhile. */
const BATCH_BYTES = 4096;

/** Writes the frames of one turn of the event loop together. */
export class FrameWriter {
  private texts: string[] = [];
  private size = 0;
  private listeners: (() => void)[] | undefined;
  private isScheduled = false;
  private readonly endTurn = (): void => {
    this.isScheduled = false;
    this.flush();
  };

  constructor(private readonly socket: Socket) {}

  /** Returns the payload's length. */
  write(text: string): number {
    const length = Buffer.byteLength(text);
    this.texts.push(text);
    this.size += PREFIX_BYTES + length;
    if (this.size >= BATCH_BYTES) this.flush();
    else this.schedule();
    return length;
  }

  /** Calls `listener` when the system has taken all that was written so far. After a failure it may not. */
  whenTaken(listener: () => void): void {
    (this.listeners ??= []).push(listener);
    this.schedule();
  }

  flush(): void {
    const { texts, size, listeners, socket } = this;
    if (size === 0 && !listeners) return;
    this.texts = [];
    this.size = 0;
    this.listeners = undefined;
    if (!socket.writable) return;
    const batch = Buffer.allocUnsafe(size);
    let offset = 0;
    for (const text of texts) {
      const length = batch.write(text, offset + PREFIX_BYTES);
      offset = batch.writeUInt32BE(length, offset) + length;
    }
    // Not at once, or a source that is woken by each write could keep the event loop from turning.
    socket.write(batch, listeners && (() => setImmediate(() => listeners.forEach((listener) => listener()))));
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(this.endTurn);
  }
}
