import type { CallToolResult, ServerContext } from '@modelcontextprotocol/server';
import type { ServerResponse } from 'node:http';
import type { CallOrigin, ForrstConfig, TransportHost, TransportReply } from '../../core/src';
import type { Exchange } from '../../http/src';
import type { ResponseEnvelope } from '../../protocol/src';
import type { CancelBroadcast } from './cancel-broadcast';
import type { McpSender } from './mcp-sender';
import { ProgressRelay } from './progress-relay';
import { askSdk } from './sdk-server';
import { callKey } from './session.functions';
import { toolResultOf } from './tool-result';
import type { Tool, Toolbox } from './toolbox';
import { SESSION_HEADER, type Translation } from './translate';

const EXPOSE_HEADER = 'access-control-expose-headers';

/** What all exchanges share. */
export interface Surroundings {
  host: TransportHost;
  service: ForrstConfig['service'];
  toolbox: Toolbox;
  cancels: CancelBroadcast;
  sender: McpSender;
}

type Answer = TransportReply & { envelope: ResponseEnvelope };

/** One message of a client, from the moment that it has been read until it is answered. */
export class McpExchange {
  /** Aborts when the client cancels, in either way. */
  private readonly stop = new AbortController();
  private answer: Answer | undefined;
  private progress: ProgressRelay | undefined;

  constructor(
    private readonly around: Surroundings,
    private readonly exchange: Exchange,
    private readonly origin: CallOrigin,
    private readonly translation: Translation,
  ) {}

  async run(): Promise<void> {
    const { message, tool } = this.translation;
    const { rawRequest, rawResponse } = this.exchange;
    const { cancels, sender, toolbox } = this.around;
    const { id } = message;
    const hasId = typeof id === 'string' || typeof id === 'number';
    if (hasId) sender.ids.set(rawResponse, id);
    rawResponse.once('close', () => this.stop.abort());

    if (!tool) {
      const answer = await this.serve();
      if (answer.envelope.errors) return sender.send(this.exchange, answer);
      return this.relay(message.method === 'tools/list' ? [...toolbox.tools.values()] : []);
    }
    const session = rawRequest.headers[SESSION_HEADER];
    const unwatch = hasId && typeof session === 'string' ? cancels.watch(callKey(session, id), this.stop) : undefined;
    try {
      // A cancelled request gets no result.
      if (this.stop.signal.aborted) sender.sendWhole(this.exchange, { status: 202, headers: {}, body: '' });
      else await this.relay([tool]);
    } finally {
      unwatch?.();
    }
  }

  private serve(): Promise<Answer> {
    return new Promise((resolve) => {
      const leave = this.around.host.serve(this.translation.envelope, this.origin, (reply) =>
        resolve((this.answer = { ...reply, envelope: JSON.parse(reply.body) as ResponseEnvelope })),
      );
      if (leave) this.stop.signal.addEventListener('abort', leave);
    });
  }

  private async callTool({ mcpReq }: ServerContext): Promise<CallToolResult> {
    this.stop.signal.throwIfAborted();
    const progress = (this.progress = new ProgressRelay(mcpReq));
    this.origin.onProgress = (report) => progress.report(report);
    const { envelope } = await this.serve();
    await progress.finish();
    return toolResultOf(envelope);
  }

  private async relay(tools: readonly Tool[]): Promise<void> {
    const { exchange } = this;
    const { sender, service } = this.around;
    const response = await askSdk(service, {
      raw: exchange.rawRequest,
      message: this.translation.message,
      signal: this.stop.signal,
      tools,
      call: (context) => this.callTool(context),
    });
    const isStream = response.headers.get('content-type') === 'text/event-stream';
    const events = isStream ? (response.body as ReadableStream<Uint8Array>).values() : undefined;
    // For a 2025 client the SDK begins a stream at once. Its head waits for an event, since a guard may yet say 401.
    const first = await events?.next();
    const body = events ? '' : await response.text();
    try {
      if (this.answer && this.isRefusal(this.answer)) return sender.send(exchange, this.answer);
      const headers = this.headersFor(response);
      if (!events) return sender.sendWhole(exchange, { status: response.status, headers, body });
      await sender.sendEvents(exchange, headers, startingWith(first?.value, events), () => this.progress?.written());
    } finally {
      await events?.return?.();
    }
  }

  /** Whether a failure is for the client, which may sign in and try again, rather than for its model. */
  private isRefusal({ status, headers, envelope }: Answer): boolean {
    const { response, rawResponse } = this.exchange;
    if (!envelope.errors) return false;
    const challenge = headers['www-authenticate'] ?? (response as ServerResponse).getHeader('www-authenticate');
    const hasMiddlewareAnswered = this.around.sender.trapOf(rawResponse).hasCaught;
    return status === 401 || (status === 403 && challenge !== undefined) || hasMiddlewareAnswered;
  }

  private headersFor(answered: Response): Record<string, string> {
    const { answer, exchange } = this;
    // `connection` is Node's to set, and HTTP/2 forbids it.
    const { connection, ...headers } = { ...answer?.headers, ...Object.fromEntries(answered.headers) };
    if (this.translation.message.method !== 'initialize' || !answered.ok) return headers;
    headers[SESSION_HEADER] = (answer?.envelope.result as { session: string }).session;
    if (exchange.rawRequest.headers.origin !== undefined) {
      const exposed = (exchange.response as ServerResponse).getHeader(EXPOSE_HEADER) ?? [];
      headers[EXPOSE_HEADER] = [exposed, SESSION_HEADER].flat().join(', ');
    }
    return headers;
  }
}

async function* startingWith<Item>(first: Item | undefined, rest: AsyncIterable<Item>): AsyncIterable<Item> {
  if (first !== undefined) yield first;
  yield* rest;
}
