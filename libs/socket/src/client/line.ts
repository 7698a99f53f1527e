import { constants } from 'node:buffer';
import type { Socket } from 'node:net';
import { isJsonObject, type JsonObject } from '../../../protocol/src';
import { decodeJson } from '../../../support/src/decode-json';
import { FrameReader } from '../wire/frame-reader';
import { FrameWriter } from '../wire/frame-writer';
import { controlText, MISSED_HEARTBEATS } from '../wire/messages';

/** The peer has sent something that is not the protocol's. */
export class BadFrame extends Error {}

export interface LineListener {
  receive(message: JsonObject, bytes: number): void;
  /** Called once, also for `close`. */
  lose(cause: Error): void;
}

/** A client's socket, as messages in and frames out. */
export class Line {
  readonly writer: FrameWriter;
  private readonly reader = new FrameReader(constants.MAX_STRING_LENGTH);
  private pulse: NodeJS.Timeout | undefined;
  private silentBeats = 0;
  private isClosed = false;

  constructor(
    readonly socket: Socket,
    private readonly listener: LineListener,
  ) {
    this.writer = new FrameWriter(socket);
    const onEnd = (): void => this.close(new Error('the server closed the connection'));
    socket
      .on('data', (chunk: Buffer) => this.read(chunk))
      .on('error', (error) => this.close(error))
      .on('end', onEnd)
      .on('close', onEnd);
  }

  /** Pings, and gives up on a silent server. A stall of this process, however long, counts for one beat. */
  keepAlive(heartbeat: number): void {
    this.pulse = setInterval(() => {
      if (this.silentBeats++ >= MISSED_HEARTBEATS)
        return this.close(
          new Error(`the server has been silent for ${MISSED_HEARTBEATS} heartbeats of ${heartbeat} ms`),
        );
      this.writer.write(controlText({ control: 'ping' }));
    }, heartbeat).unref();
  }

  close(cause: Error): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearInterval(this.pulse);
    this.socket.destroy();
    this.listener.lose(cause);
  }

  private read(chunk: Buffer): void {
    const { reader } = this;
    this.silentBeats = 0;
    reader.add(chunk);
    for (let frame = reader.next(); frame && !this.isClosed; frame = reader.next()) {
      const message = parse(frame);
      if (isJsonObject(message)) this.listener.receive(message, frame.length);
      else this.close(new BadFrame('the server sent a frame that is no JSON object'));
    }
    if (reader.isOverrun) this.close(new BadFrame('the reply is no frame. Is this the address of a Forrst socket?'));
  }
}

function parse(frame: Buffer): unknown {
  try {
    return decodeJson(frame, undefined);
  } catch {
    return undefined;
  }
}
