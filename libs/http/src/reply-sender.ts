import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TransportHost, TransportReply } from '../../core/src';
import { HEARTBEAT_HEADER, RESUMABLE_HEADER } from '../../protocol/src/wiring';
import { setSafeHeader } from '../../support/src/headers';
import { logFault } from '../../support/src/log';
import { aliasedOf } from './aliases';
import { isGone, type Exchange, type StreamBody } from './exchange';
import { RefusalTrap, type RefusalListener } from './refusal-trap';

/** How long, at shutdown, a stream's reader has to take the last events. */
const LAST_READ_TIME = 1000;

type Target = Pick<Exchange, 'rawRequest' | 'rawResponse' | 'response'> & Partial<Pick<Exchange, 'send'>>;

/** Puts envelopes and the heads of streams on the wire. */
export class ReplySender implements RefusalListener {
  private readonly streams = new Set<ServerResponse>();

  constructor(private readonly host: TransportHost) {}

  trapOf(response: ServerResponse): RefusalTrap {
    return RefusalTrap.set(response, this);
  }

  send(target: Target, reply: TransportReply, mustClose = false): void {
    const { rawRequest, rawResponse } = target;
    if (rawResponse.headersSent || isGone(rawResponse)) return;
    const { status, headers, body } = aliasedOf(rawRequest)?.alias.present(reply) ?? reply;
    headers['content-type'] = 'application/json; charset=utf-8';
    if (status === 401 && !(target.response as ServerResponse).getHeader('www-authenticate'))
      headers['www-authenticate'] ??= 'Bearer';
    if ((mustClose || this.host.phase !== 'serving') && rawRequest.httpVersionMajor === 1) headers.connection = 'close';
    const trap = this.trapOf(rawResponse);
    trap.isArmed = false;
    try {
      if (trap.hasCaught) trap.answer(status, headers, body);
      else target.send?.(status, headers, body);
    } catch (error) {
      // Middleware may have wrapped the response. The caller must not wait for a reply that will never come.
      logFault('Sending a reply failed', error);
      rawResponse.destroy();
    }
  }

  /** Answers a request that was refused before it became a call. */
  refused(error: Error, response: ServerResponse): void {
    const request = response.req as IncomingMessage & { body?: unknown };
    const reply = this.host.refuse(error, { request, response, receivedAt: performance.now() }, request.body);
    this.send({ rawRequest: request, rawResponse: response, response }, reply);
  }

  /** Returns false if the stream cannot begin, since something else has answered. */
  beginStream(exchange: Exchange, headers: Record<string, string>, ready: (body: StreamBody) => void): boolean {
    const { rawRequest, rawResponse } = exchange;
    const { socket } = rawRequest;
    const trap = this.trapOf(rawResponse);
    if (trap.hasCaught || rawResponse.headersSent || isGone(rawResponse)) return false;
    const { node } = this.host.settings;
    if (node !== undefined) setSafeHeader(headers, 'x-forrst-node', node);
    if (rawRequest.headers.origin !== undefined) exposeStreamHeaders(headers, exchange.response as ServerResponse);
    trap.isArmed = false;
    this.streams.add(rawResponse);
    // A serverless wrapper's response never closes.
    rawResponse.on('finish', () => this.streams.delete(rawResponse));
    rawResponse.on('close', () => {
      this.streams.delete(rawResponse);
      // The head promised keep-alive, but an idle connection would now delay the shutdown.
      if (this.host.phase === 'draining' && rawRequest.httpVersionMajor === 1) socket.end();
    });
    try {
      exchange.sendHead(headers, ready);
      return true;
    } catch (error) {
      logFault('Beginning a stream failed', error);
      rawResponse.destroy();
      return false;
    }
  }

  /** A reader that has stopped reading would keep the server from closing. */
  dropStalledStreams(): void {
    if (this.streams.size > 0)
      setTimeout(() => this.streams.forEach((response) => response.destroy()), LAST_READ_TIME).unref();
  }
}

/** A page of another origin sees only the headers that are listed. Whether it may call at all is still up to CORS. */
function exposeStreamHeaders(headers: Record<string, string>, response: Pick<ServerResponse, 'getHeader'>): void {
  const name = 'access-control-expose-headers';
  headers[name] = [headers[name] ?? response.getHeader(name) ?? [], HEARTBEAT_HEADER, RESUMABLE_HEADER]
    .flat()
    .join(', ');
}
