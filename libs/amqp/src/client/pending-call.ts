import type { Message } from 'amqplib';
import {
  ForrstTransportError,
  type ConnectionReply,
  type ConnectionRequest,
  type Conversation,
} from '../../../client/src';
import { cutOff, EventQueue, parseBody } from '../../../client/src/wiring';
import { setSafeHeader } from '../../../support/src/headers';
import { isJsonObject } from '../../../protocol/src';
import { Ballot, TOKEN_UNKNOWN } from '../broker/ballot';
import {
  errorCodeIn,
  fromMessageHeaders,
  HEADER,
  JSON_TYPE,
  numberIn,
  parseContent,
  TYPE,
  WINDOW,
} from '../broker/wire';

export interface CallOwner {
  /** False if the call had been let go already. */
  release(call: PendingCall): boolean;
  hangUp(call: PendingCall): void;
  credit(call: PendingCall): void;
}

/** One request, from when it is asked for until its last message. */
export class PendingCall implements Conversation {
  readonly reply: Promise<ConnectionReply>;
  /** Set once a stream has begun. `node` is the queue that takes its credits. */
  stream: { node: string; head: ConnectionReply; events: EventQueue } | undefined;
  /** The watch's round in which the call began. */
  round = 0;
  private ballot: Ballot | undefined;
  private resolve!: (reply: ConnectionReply) => void;
  private reject!: (error: Error) => void;

  constructor(
    readonly request: ConnectionRequest,
    private readonly owner: CallOwner,
  ) {
    this.reply = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  hangUp(): void {
    this.owner.hangUp(this);
    this.fail('the caller hung up');
  }

  /** The request is a cancel that goes to every node. */
  expectManyAnswers(): void {
    this.ballot = new Ballot((answer) => {
      if (!answer) this.fail('no node answered');
      else if (this.request.cancels && errorCodeIn(parseContent(answer.content)) === TOKEN_UNKNOWN) this.foundNoCall();
      else this.answer(answer);
    });
  }

  expectOneAnswer(): void {
    this.ballot?.abandon();
    this.ballot = undefined;
  }

  /** Ends the client's own cancel with an error that it does not resend on: the call is withdrawn, and will not start. */
  foundNoCall(): void {
    this.end(new ForrstTransportError(this.request.function, 'bad-reply', 'no node runs the call'));
  }

  receive(message: Message): void {
    const { type, replyTo } = message.properties as { type?: string; replyTo?: string };
    const isOfStream = type === TYPE.event || type === TYPE.complete;
    if (this.ballot) this.ballot.add(message);
    else if (!this.stream && !(isOfStream && replyTo)) this.answer(message);
    else if (this.stream && (!isOfStream || replyTo)) this.giveUp('the node that served it has gone');
    else this.takeEvent(message);
  }

  fail(problem: string, cause?: unknown): void {
    const name = this.request.function;
    if (this.stream) this.end(cutOff(name, this.stream.head, problem));
    else this.end(new ForrstTransportError(name, 'network', problem, { cause }));
  }

  /** Fails, and stops what may still be running. */
  giveUp(problem: string): void {
    this.owner.hangUp(this);
    this.fail(problem);
  }

  private end(error: Error): void {
    this.owner.release(this);
    this.ballot?.abandon();
    if (this.stream) this.stream.events.fail(error);
    else this.reject(error);
  }

  private answer(message: Message): void {
    const reply = this.headOf(message);
    try {
      reply.envelope = parseBody(this.request.function, reply, message.content);
    } catch (error) {
      return this.end(error as Error);
    }
    this.owner.release(this);
    this.resolve(reply);
  }

  private takeEvent(message: Message): void {
    const { events } = (this.stream ??= this.open(message));
    const { content, properties } = message;
    const value = parseContent(content);
    if (!isJsonObject(value)) return this.giveUp('an event is not a JSON object');
    if (properties.type === TYPE.complete) {
      this.owner.release(this);
      return events.push({ event: 'complete', value }, 0);
    }
    const cursor = typeof value.cursor === 'string' ? value.cursor : undefined;
    events.push({ event: String(value.event), value: value.data, cursor }, content.length);
  }

  private open(message: Message): NonNullable<PendingCall['stream']> {
    const head = this.headOf(message);
    const events = new EventQueue(WINDOW, () => this.owner.credit(this));
    this.resolve({ ...head, events });
    return { node: message.properties.replyTo as string, head, events };
  }

  private headOf({ properties }: Message): { status: number; headers: Record<string, string>; envelope?: unknown } {
    const headers = fromMessageHeaders(properties.headers);
    headers['content-type'] = (properties.contentType as string | undefined) ?? JSON_TYPE;
    setSafeHeader(headers, 'x-forrst-request-id', this.request.id);
    return { status: numberIn(properties.headers, HEADER.status) ?? 200, headers, envelope: undefined };
  }
}
