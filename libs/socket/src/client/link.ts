import type { Socket } from 'node:net';
import type { JsonObject } from '../../../protocol/src';
import { afterNextPoll } from '../../../support/src/after-next-poll';
import { callLimit, controlText, GREETING, GREETING_ID } from '../wire/messages';
import { BadFrame, Line, type LineListener } from './line';
import { headersIn, replyIn, tooLargeReply } from './replies';
import type { Carrier, SocketCall } from './socket-call';

/** Milliseconds without a call after which a link is closed. */
const IDLE_TIMEOUT = 60_000;
/** After this many milliseconds without a call, the server may have closed the link and this process not noticed. */
const TRUSTED_IDLE_TIME = 100;
/** For a server that does not tell its own. */
const USUAL_MAX_CALLS = 1000;

export interface LinkOwner {
  readonly connectTimeout: number;
  dial(): Socket;
  /** Finds a link for a call that has not been sent. */
  route(call: SocketCall): void;
  opened(): void;
  /** `hasFailed` if the server could not be reached. */
  closed(link: Link, hasFailed: boolean): void;
}

/** One socket of a connection, and the calls that it carries. It is never opened again. */
export class Link implements Carrier, LineListener {
  /** Calls wait while it is `opening`, and while it is `checking` that the server has not closed it. */
  private state: 'opening' | 'open' | 'checking' | 'closed' = 'opening';
  private readonly waiting = new Set<SocketCall>();
  /** Until they are answered, even if nobody waits for that. */
  private readonly sent = new Map<unknown, SocketCall>();
  /** Sent calls that somebody waits for. They keep the process alive. */
  private awaited = 0;
  private idleSince = 0;
  private line: Line | undefined;
  private timer: NodeJS.Timeout | undefined;
  /** The server understands more than requests. */
  private isGreeted = false;
  private isLeaving = false;
  private maxCalls = USUAL_MAX_CALLS;
  private maxRequestBytes = Infinity;

  constructor(
    private readonly owner: LinkOwner,
    delay: number,
  ) {
    if (delay > 0) this.timer = setTimeout(() => this.connect(), delay);
    else process.nextTick(() => this.connect());
  }

  /** A link that is leaving takes only the cancels of its own calls, which no other node may know. */
  takes({ request: { cancels, id } }: SocketCall): boolean {
    if (this.state === 'opening') return true;
    if (this.sent.size >= callLimit(this.maxCalls, cancels !== undefined) || this.sent.has(id)) return false;
    return !this.isLeaving || (cancels !== undefined && this.hasToken(cancels.token));
  }

  hasToken(token: string): boolean {
    for (const { request } of this.sent.values()) if (request.token === token) return true;
    return false;
  }

  add(call: SocketCall): void {
    call.carrier = this;
    if (this.state === 'open' && this.awaited === 0 && performance.now() - this.idleSince > TRUSTED_IDLE_TIME) {
      this.state = 'checking';
      afterNextPoll(() => this.state === 'checking' && this.open());
    }
    if (this.state === 'open') this.send(call, this.line as Line);
    else this.waiting.add(call);
  }

  hangUp(call: SocketCall): void {
    if (this.waiting.delete(call)) {
      call.carrier = undefined;
      if (this.state === 'opening' && this.waiting.size === 0) this.close();
      return;
    }
    if (this.isGreeted) this.line?.writer.write(controlText({ control: 'hang-up', id: call.request.id }));
    this.release(call);
  }

  credit({ request: { id } }: SocketCall, bytes: number): void {
    if (this.isGreeted) this.line?.writer.write(controlText({ control: 'credit', id, bytes }));
  }

  /** Fails every call that it has. */
  close(cause = new Error('it was closed by this process')): void {
    for (const call of this.takeWaiting()) call.loseConnection(cause);
    if (this.line) this.line.close(cause);
    else this.lose(cause);
  }

  receive(message: JsonObject, bytes: number): void {
    const { id, event, cursor } = message;
    if (message.protocol !== undefined || message.envelope !== undefined) return this.answer(message);
    if (message.control !== undefined) return this.obey(message);
    const call = this.sent.get(id);
    if (!call) return this.state === 'opening' ? this.line?.close(new BadFrame('the reply is not Forrst')) : undefined;
    if (!call.carrier) return;
    if (typeof event === 'string')
      call.addEvent({ event, value: message.data, cursor: typeof cursor === 'string' ? cursor : undefined }, bytes);
    else if (message.status === 200) call.openStream(headersIn(message));
    else this.answer(message);
  }

  lose(cause: Error): void {
    const wasOpening = this.state === 'opening';
    this.state = 'closed';
    clearTimeout(this.timer);
    this.owner.closed(this, wasOpening && this.waiting.size > 0);
    for (const call of this.sent.values()) {
      if (!call.carrier) continue;
      call.carrier = undefined;
      if (cause instanceof BadFrame) call.getBadReply(cause.message);
      else call.loseConnection(cause);
    }
    this.sent.clear();
    for (const call of this.takeWaiting()) {
      if (!wasOpening) this.owner.route(call);
      else if (cause instanceof BadFrame) call.getBadReply(cause.message);
      else call.missServer(cause);
    }
  }

  private connect(): void {
    if (this.state === 'closed') return;
    const { connectTimeout } = this.owner;
    try {
      const line = (this.line = new Line(this.owner.dial(), this));
      line.writer.write(GREETING);
      this.timer = setTimeout(() => line.close(new Error(`no answer within ${connectTimeout} ms`)), connectTimeout);
    } catch (error) {
      this.lose(error as Error);
    }
  }

  private begin(): void {
    clearTimeout(this.timer);
    this.timer = setInterval(() => {
      if (this.state === 'open' && this.awaited === 0 && performance.now() - this.idleSince >= IDLE_TIMEOUT)
        this.close();
    }, IDLE_TIMEOUT).unref();
    this.owner.opened();
    this.open();
  }

  private open(): void {
    this.state = 'open';
    this.idleSince = performance.now();
    for (const call of this.takeWaiting()) {
      if (this.takes(call)) this.send(call, this.line as Line);
      else this.owner.route(call);
    }
    if (this.awaited === 0) this.rest();
  }

  private send(call: SocketCall, { socket, writer }: Line): void {
    const { text } = call;
    const limit = this.maxRequestBytes;
    if (text.length * 3 > limit && Buffer.byteLength(text) > limit) {
      call.carrier = undefined;
      return call.answer(tooLargeReply(limit));
    }
    call.carrier = this;
    this.sent.set(call.request.id, call);
    if (this.awaited++ === 0) socket.ref();
    writer.write(text);
  }

  private answer(message: JsonObject): void {
    const reply = replyIn(message);
    const { id } = reply.envelope;
    if (this.state === 'opening') {
      if (id === GREETING_ID) return this.begin();
      // The connection is refused, and with it each call.
      this.owner.closed(this, true);
      for (const call of this.takeWaiting()) call.answer(reply);
      return this.close();
    }
    // A server that cannot read a request cannot tell its id.
    const call = id === null && this.sent.size === 1 ? [...this.sent.values()][0] : this.sent.get(id);
    if (!call) return id === null ? this.line?.close(new BadFrame('the server could not read a request')) : undefined;
    this.sent.delete(call.request.id);
    if (!call.carrier) return;
    call.answer(reply);
    this.release(call);
  }

  private obey(message: JsonObject): void {
    const { control } = message;
    if (control === 'error') this.line?.close(new Error(String(message.message)));
    else if (control === 'leaving' && this.state !== 'opening') {
      this.isLeaving = true;
      if (this.awaited === 0) this.rest();
    } else if (control === 'hello' && this.state === 'opening') {
      this.isGreeted = true;
      this.maxCalls = countIn(message.max_calls) ?? USUAL_MAX_CALLS;
      this.maxRequestBytes = countIn(message.max_request_bytes) ?? Infinity;
      const heartbeat = countIn(message.heartbeat);
      if (heartbeat) this.line?.keepAlive(heartbeat);
      this.begin();
    }
  }

  private release(call: SocketCall): void {
    call.carrier = undefined;
    if (--this.awaited === 0) this.rest();
  }

  private rest(): void {
    this.idleSince = performance.now();
    if (this.isLeaving) this.line?.close(new Error('the server is shutting down'));
    else this.line?.socket.unref();
  }

  private takeWaiting(): SocketCall[] {
    const calls = [...this.waiting];
    this.waiting.clear();
    for (const call of calls) call.carrier = undefined;
    return calls;
  }
}

function countIn(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 1 ? Math.min(value, 2 ** 31 - 1) : undefined;
}
