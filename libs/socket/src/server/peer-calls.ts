import { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { CallOrigin, TransportHost, TransportReply } from '../../../core/src';
import { ForrstError, readRequestId } from '../../../protocol/src';
import { setSafeHeader } from '../../../support/src/headers';
import type { FrameWriter } from '../wire/frame-writer';
import { callLimit, controlText } from '../wire/messages';
import { takeHeaders, withResponseHeaders } from './headers';
import { SocketChannel } from './socket-channel';

const CANCEL = /^urn:.*:cancellation:fn:cancel$/;

interface OpenCall {
  leave: (() => void) | undefined;
  channel: SocketChannel | undefined;
  hasLeft: boolean;
}

/** The calls of one connection, from the parsed request to the reply. */
export class PeerCalls {
  /** The peer understands more than envelopes and events. */
  hasGreeted = false;
  /** The service has stopped, so that not even a cancel or a poll can be served. */
  isStopped = false;
  private hasToldOfLeaving = false;
  private readonly open = new Map<string | null, OpenCall>();
  private readonly ip: string | undefined;
  private readonly secureMembers: object | undefined;

  constructor(
    private readonly host: TransportHost,
    socket: Socket,
    private readonly writer: FrameWriter,
    private readonly maxCalls: number,
  ) {
    this.ip = socket.remoteAddress;
    // A guard reads the client's certificate from the socket, as it does on HTTPS.
    if (socket instanceof TLSSocket) this.secureMembers = { socket, protocol: 'https', secure: true };
  }

  serve(envelope: unknown): void {
    // What one call does with `enterWith` must not reach the next in the same read.
    new AsyncResource('ForrstSocketCall').runInAsyncScope(this.begin.bind(this, envelope));
  }

  refuse(error: unknown, envelope?: unknown): void {
    const origin = this.host.originFor(envelope, { ip: this.ip });
    this.reply(this.host.refuse(error, origin, envelope), origin);
  }

  credit(id: string, bytes: number): void {
    this.open.get(id)?.channel?.credit(bytes);
  }

  /** The call keeps its place until it is answered, so that both ends count alike. */
  hangUp(id: string | null): void {
    const call = this.open.get(id);
    if (!call) return;
    call.hasLeft = true;
    call.channel?.close();
    call.leave?.();
  }

  hangUpAll(): void {
    for (const id of this.open.keys()) this.hangUp(id);
  }

  /** Asks the peer to take its next calls to a new connection. */
  tellOfLeaving(): void {
    if (!this.hasGreeted || this.hasToldOfLeaving) return;
    this.hasToldOfLeaving = true;
    this.writer.write(controlText({ control: 'leaving' }));
  }

  private begin(envelope: unknown): void {
    const { host, open } = this;
    const id = readRequestId(envelope);
    let origin: CallOrigin;
    try {
      origin = host.originFor(envelope, { headers: takeHeaders(envelope), ip: this.ip });
      this.checkRoom(id, envelope);
    } catch (error) {
      return this.refuse(error, envelope);
    }
    if (this.secureMembers) Object.assign(origin.request, this.secureMembers);
    const call: OpenCall = { leave: undefined, channel: undefined, hasLeft: false };
    origin.eventChannel = this.channelOf.bind(this, call, id as string, origin);
    call.leave = host.serve(envelope, origin, (reply) => {
      if (call.leave) open.delete(id);
      call.channel?.close();
      this.reply(reply, origin);
    });
    if (call.leave) open.set(id, call);
  }

  private checkRoom(id: string | null, envelope: unknown): void {
    const { open, maxCalls } = this;
    if (this.isStopped) throw new ForrstError('UNAVAILABLE', 'The server is shutting down');
    if (open.has(id))
      throw new ForrstError('INVALID_REQUEST', 'A call with this id is still running on this connection', {
        pointer: '/id',
      });
    if (open.size < maxCalls) return;
    const name = (envelope as { call?: { function?: unknown } } | null)?.call?.function;
    if (open.size < callLimit(maxCalls, typeof name === 'string' && CANCEL.test(name))) return;
    throw new ForrstError('UNAVAILABLE', `This connection has too many calls: the limit is ${maxCalls} at once`, {
      details: { max_calls: maxCalls },
    });
  }

  private channelOf(
    call: OpenCall,
    id: string,
    { response }: CallOrigin,
    ownHeaders: () => Record<string, string>,
    waitsForEvent: boolean,
  ): SocketChannel {
    const headers = (): Record<string, string> => {
      const all = withResponseHeaders({ ...ownHeaders() }, response);
      setSafeHeader(all, 'x-forrst-node', this.host.settings.node ?? '');
      return all;
    };
    call.channel ??= new SocketChannel(id, this.writer, this.hasGreeted ? headers : undefined, waitsForEvent);
    if (call.hasLeft) call.channel.close();
    return call.channel;
  }

  private reply({ status, headers, body }: TransportReply, { response }: CallOrigin): void {
    if (!this.hasGreeted) return void this.writer.write(body);
    if (this.host.phase !== 'serving') this.tellOfLeaving();
    withResponseHeaders(headers, response);
    if (status === 401) headers['www-authenticate'] ??= 'Bearer';
    this.writer.write(`{"status":${status},"headers":${JSON.stringify(headers)},"envelope":${body}}`);
  }
}
