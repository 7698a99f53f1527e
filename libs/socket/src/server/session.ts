import type { Socket } from 'node:net';
import type { TransportHost } from '../../../core/src';
import { ForrstError, isJsonObject, type JsonObject } from '../../../protocol/src';
import { decodeJson } from '../../../support/src/decode-json';
import { FrameReader } from '../wire/frame-reader';
import { FrameWriter } from '../wire/frame-writer';
import { controlText, GREETING_ID, MISSED_HEARTBEATS, tooLarge, VERSION } from '../wire/messages';
import { PeerCalls } from './peer-calls';

/** With more bytes than this waiting for the peer, no more of its requests are read. */
const MAX_BACKLOG = 4 * 1024 * 1024;
/** Milliseconds that a peer has to read the last frames. */
export const LAST_READ_TIME = 1000;
/** `frameTimeout` is counted in parts, so that a stall of this process, however long, counts for one. */
export const FRAME_CHECKS = 4;

export interface SessionLimits {
  maxCalls: number;
  heartbeat: number;
  frameTimeout: number;
}

/** One connection of the server: reads its frames, and knows when to give it up. */
export class Session {
  private readonly reader: FrameReader;
  private readonly writer: FrameWriter;
  private readonly calls: PeerCalls;
  private isPaused = false;
  private isEnded = false;
  private silentBeats = 0;
  private frameAge = 0;

  constructor(
    private readonly host: TransportHost,
    private readonly socket: Socket,
    private readonly limits: SessionLimits,
  ) {
    this.reader = new FrameReader(host.settings.maxRequestBytes);
    this.writer = new FrameWriter(socket);
    this.calls = new PeerCalls(host, socket, this.writer, limits.maxCalls);
    socket
      .on('data', (chunk: Buffer) => this.receive(chunk))
      .on('drain', () => this.resume())
      // A turn later, so that a peer which closes its side after its request still gets a reply that is ready.
      .on('end', () => setImmediate(() => this.peerEnded()))
      .on('error', () => socket.destroy())
      .on('close', () => this.release());
  }

  /** Called once in each heartbeat. Only a peer that has greeted has promised any. */
  checkPulse(): void {
    if (this.calls.hasGreeted && !this.isPaused && this.silentBeats++ >= MISSED_HEARTBEATS) this.socket.destroy();
  }

  /** Called `FRAME_CHECKS` times in each `frameTimeout`. */
  checkFrame(): void {
    if (!this.reader.isMidFrame || this.isPaused || this.frameAge++ < FRAME_CHECKS) return;
    const message = `A frame was begun, but not completed within ${this.limits.frameTimeout} ms`;
    this.fail(new ForrstError('PARSE_ERROR', message));
  }

  drain(): void {
    this.calls.tellOfLeaving();
  }

  /** A peer that has greeted closes by itself. Until then, a call that is on its way learns that it has not run. */
  stop(): void {
    this.calls.isStopped = true;
    if (this.calls.hasGreeted) this.drain();
    else this.end();
  }

  /** Says why the connection cannot go on, and ends it. */
  fail(error: ForrstError): void {
    if (this.isEnded) return;
    if (this.calls.hasGreeted) this.writer.write(controlText({ control: 'error', message: error.message }));
    else this.calls.refuse(error);
    this.end();
  }

  private receive(chunk: Buffer): void {
    if (this.isEnded) return;
    this.silentBeats = 0;
    this.reader.add(chunk);
    this.readFrames();
  }

  private readFrames(): void {
    const { reader, socket } = this;
    while (!this.isEnded) {
      if (socket.writableLength > MAX_BACKLOG) {
        this.isPaused = true;
        return void socket.pause();
      }
      const frame = reader.next();
      if (!frame) break;
      this.frameAge = 0;
      this.handle(frame);
    }
    if (reader.isOverrun) this.fail(tooLarge(this.host.settings.maxRequestBytes));
  }

  private resume(): void {
    if (!this.isPaused) return;
    this.isPaused = false;
    this.frameAge = 0;
    this.socket.resume();
    this.readFrames();
  }

  private handle(frame: Buffer): void {
    const { calls } = this;
    let message: unknown;
    try {
      message = decodeJson(frame, undefined);
    } catch (error) {
      return calls.refuse(error);
    }
    if (!isJsonObject(message)) calls.serve(message);
    else if (!calls.hasGreeted && isGreeting(message)) this.greet();
    else if (calls.hasGreeted && message.protocol === undefined && 'control' in message) this.obey(message);
    else calls.serve(message);
  }

  private greet(): void {
    const { heartbeat, maxCalls } = this.limits;
    const { maxRequestBytes } = this.host.settings;
    this.calls.hasGreeted = true;
    this.writer.write(
      controlText({ control: 'hello', heartbeat, max_calls: maxCalls, max_request_bytes: maxRequestBytes }),
    );
  }

  private obey({ control, id, bytes }: JsonObject): void {
    if (control === 'ping') this.writer.write(controlText({ control: 'pong' }));
    if (typeof id !== 'string') return;
    if (control === 'hang-up') this.calls.hangUp(id);
    else if (control === 'credit' && typeof bytes === 'number' && bytes > 0) this.calls.credit(id, bytes);
  }

  private peerEnded(): void {
    if (this.reader.isMidFrame) this.fail(new ForrstError('PARSE_ERROR', 'The frame was cut off'));
    else this.end();
  }

  /** What still arrives is dropped. To close on unread bytes would reset the connection, and lose the last frames. */
  private end(): void {
    if (this.isEnded) return;
    const { socket } = this;
    this.writer.flush();
    socket.end().resume();
    const timer = setTimeout(() => socket.destroy(), LAST_READ_TIME);
    socket.once('close', () => clearTimeout(timer));
    this.release();
  }

  private release(): void {
    this.isEnded = true;
    this.calls.hangUpAll();
  }
}

function isGreeting({ id, socket }: JsonObject): boolean {
  return id === GREETING_ID && isJsonObject(socket) && socket.version === VERSION;
}
