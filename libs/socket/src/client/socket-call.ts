import {
  ForrstTransportError,
  type ConnectionEvent,
  type ConnectionReply,
  type ConnectionRequest,
  type Conversation,
  type HeaderRecord,
} from '../../../client/src';
import { cutOff, EventQueue, unreachable } from '../../../client/src/wiring';
import { WINDOW } from '../wire/messages';

/** Only a server that ignores credit can run this far ahead of a stream's consumer. */
const MAX_UNREAD_BYTES = 64 * 1024 * 1024;

/** What a call needs of the connection that has it. */
export interface Carrier {
  hangUp(call: SocketCall): void;
  credit(call: SocketCall, bytes: number): void;
}

/** One request, and its reply or its stream. */
export class SocketCall implements Conversation {
  readonly reply: Promise<ConnectionReply>;
  /** Undefined once nothing more is expected of it. */
  carrier: Carrier | undefined = undefined;
  private resolve!: (reply: ConnectionReply) => void;
  private reject!: (error: Error) => void;
  private events: EventQueue | undefined = undefined;

  constructor(readonly request: ConnectionRequest) {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  /** The envelope, with the headers as its last member. */
  get text(): string {
    const { body, headers } = this.request;
    return isEmpty(headers) ? body : `${body.slice(0, -1)},"headers":${JSON.stringify(headers)}}`;
  }

  hangUp(): void {
    this.carrier?.hangUp(this);
    this.events?.fail(cutOff(this.request.function, { status: 200 }, new Error('the caller hung up')));
  }

  openStream(headers?: HeaderRecord): EventQueue {
    if (!this.events) {
      this.events = new EventQueue(WINDOW, (bytes) => this.carrier?.credit(this, bytes));
      this.resolve({ status: 200, headers, events: this.events });
    }
    return this.events;
  }

  addEvent(event: ConnectionEvent, bytes: number): void {
    const events = this.openStream();
    if (events.size <= MAX_UNREAD_BYTES) return events.push(event, bytes);
    const problem = `the server has sent more than ${MAX_UNREAD_BYTES} bytes ahead of the stream's reader`;
    events.fail(new ForrstTransportError(this.request.function, 'cut', problem));
    this.carrier?.hangUp(this);
  }

  answer(reply: ConnectionReply): void {
    if (this.events) this.events.push({ event: 'complete', value: reply.envelope }, 0);
    else this.resolve(reply);
  }

  /** No connection could be made, so the request has not been sent. */
  missServer(cause: Error): void {
    this.reject(unreachable(this.request.function, cause));
  }

  loseConnection(cause: Error): void {
    const { function: name } = this.request;
    if (this.events) this.events.fail(cutOff(name, { status: 200 }, cause));
    else
      this.reject(new ForrstTransportError(name, 'network', `the connection was lost (${cause.message})`, { cause }));
  }

  getBadReply(problem: string): void {
    const error = new ForrstTransportError(this.request.function, 'bad-reply', problem);
    if (this.events) this.events.fail(error);
    else this.reject(error);
  }
}

function isEmpty(headers: HeaderRecord): boolean {
  for (const _name in headers) return false;
  return true;
}
