import type { ServerResponse } from 'node:http';
import type { CallGate, CallOrigin, ForrstRequest, FunctionDefinition, TransportReply } from '../../core/src';
import type { ControllerProtection } from './controller-protection';
import type { Exchange } from './exchange';
import type { RefusalListener } from './refusal-trap';
import type { ReplySender } from './reply-sender';
import { SseChannel } from './sse-channel';

/** A call that came by HTTP, from the moment that its body has been read. */
export class HttpCall implements CallOrigin, RefusalListener {
  readonly request: ForrstRequest;
  readonly response: object;
  private channel: SseChannel | undefined;
  private gate: CallGate | undefined;

  constructor(
    private readonly exchange: Exchange,
    readonly receivedAt: number,
    private readonly sender: ReplySender,
    private readonly protection: ControllerProtection,
  ) {
    this.request = exchange.request;
    this.response = exchange.response;
    sender.trapOf(exchange.rawResponse).listener = this;
  }

  admit(fn: FunctionDefinition, gate: CallGate, rehearsal?: ForrstRequest): void {
    if (rehearsal) return this.protection.rehearse(fn, this.exchange, rehearsal, gate);
    this.gate = gate;
    this.protection.admit(fn, this.exchange, gate);
  }

  eventChannel(headers: () => Record<string, string>, waitsForEvent: boolean): SseChannel {
    const { exchange, sender } = this;
    return (this.channel ??= new SseChannel(exchange.rawResponse, waitsForEvent, (own, ready) =>
      sender.beginStream(exchange, { ...headers(), ...own }, ready),
    ));
  }

  refused(error: Error, response: ServerResponse): void {
    if (this.gate) this.gate.refuse(error);
    else this.sender.refused(error, response);
  }

  reply(reply: TransportReply): void {
    const { channel, exchange, sender } = this;
    if (channel?.isOpen && !sender.trapOf(exchange.rawResponse).hasCaught) channel.complete(reply.body);
    else sender.send(exchange, reply);
  }
}
