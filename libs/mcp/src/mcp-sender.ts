import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { TransportReply } from '../../core/src';
import { ReplySender, type Exchange, type StreamBody } from '../../http/src';
import type { ResponseEnvelope } from '../../protocol/src';
import { errorText } from './tool-result';

/** JSON-RPC leaves this code to the server. The SDK refuses with it too. */
const REFUSED = -32000;
const PARSE_ERROR = -32700;

type Target = Parameters<ReplySender['send']>[0];

/** Puts on the wire what the SDK answers, and refusals in the form that its clients read. */
export class McpSender extends ReplySender {
  /** The ids of the messages that have been read. */
  readonly ids = new WeakMap<ServerResponse, string | number>();

  /** Sends a failed call's envelope as an HTTP error. */
  override send(target: Target, { status, headers, body }: TransportReply, mustClose?: boolean): void {
    const { errors = [] } = JSON.parse(body) as ResponseEnvelope;
    const code = errors[0]?.code === 'PARSE_ERROR' ? PARSE_ERROR : REFUSED;
    const error = { code, message: errorText(errors), data: { errors } };
    const text = JSON.stringify({ jsonrpc: '2.0', id: this.ids.get(target.rawResponse) ?? null, error });
    // To a client, 404 says that its session has expired.
    super.send(target, { status: status === 404 ? 403 : status, headers, body: text }, mustClose);
  }

  sendWhole(exchange: Exchange, reply: TransportReply): void {
    super.send(exchange, reply);
  }

  /** Copies the events as fast as the client takes them. Ends early if the connection does. */
  async sendEvents(
    exchange: Exchange,
    headers: Record<string, string>,
    events: AsyncIterable<Uint8Array>,
    onWritten: () => void,
  ): Promise<void> {
    const closed = new AbortController();
    exchange.rawResponse.once('close', () => closed.abort());
    const body = await new Promise<StreamBody | undefined>((resolve) => {
      closed.signal.addEventListener('abort', () => resolve(undefined));
      if (!this.beginStream(exchange, headers, resolve)) resolve(undefined);
    });
    if (!body) return;
    for await (const event of events) {
      // A serverless wrapper's response gives no answer here, and no `drain` later.
      const hasRoom: unknown = body.outlet.write(event);
      if (hasRoom === false) await once(body.outlet, 'drain', closed).catch(() => undefined);
      if (closed.signal.aborted) return;
      onWritten();
    }
    body.end('');
  }
}
