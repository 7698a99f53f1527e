import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { isJsonObject, PROTOCOL, type ErrorObject, type Progress, type ResponseEnvelope } from '../../protocol/src';
import { ForrstTransportError, reasonOf } from './errors';
import { heartbeatOf, unlessSilent } from './heartbeats';
import type { ForrstResponse } from './options';
import { conclude, decodeStrictly, parseJson, readEnvelope, readError, type Asked } from './read-envelope';

/** Characters of one event. */
const LARGEST_EVENT = 64 * 1024 * 1024;
const KNOWN_EVENTS = ['data', 'progress', 'done', 'error', 'complete'];

export interface StreamSink {
  /** Nothing more is read until the promise resolves, so a slow consumer slows the server. */
  chunk(value: unknown, id: string | undefined): void | Promise<void>;
  progress?: ((progress: Progress) => void) | undefined;
}

export function isEventStream(reply: Response): boolean {
  return reply.ok && /^\s*text\/event-stream/i.test(reply.headers.get('content-type') ?? '');
}

export async function readStream(asked: Asked, reply: Response, sink: StreamSink): Promise<ForrstResponse> {
  let ending: { result: unknown; error?: ErrorObject } | undefined;
  let envelope: ResponseEnvelope | undefined;
  try {
    for await (const { event = '', data, id } of eventsOf(asked, reply)) {
      if (!KNOWN_EVENTS.includes(event)) continue;
      const value = parseJson(data);
      const malformed = (): never => {
        const problem = `the stream has a malformed "${event}" event`;
        throw new ForrstTransportError(asked.function, 'bad-reply', problem, { reply, body: data });
      };
      if (value === undefined) malformed();
      if (event === 'complete') {
        envelope = readEnvelope(value) ?? malformed();
        break;
      }
      if (ending) continue;
      if (event === 'data') await sink.chunk(value, id);
      else if (event === 'progress') sink.progress?.(isJsonObject(value) ? readProgress(value) : malformed());
      else ending = event === 'done' ? { result: value } : { result: null, error: readError(value) ?? malformed() };
    }
  } catch (error) {
    if (!ending) throw error;
  }
  if (!ending && !envelope)
    throw new ForrstTransportError(asked.function, 'cut', 'the stream ended before its result', { reply });
  envelope ??= { protocol: PROTOCOL, id: asked.id, result: { streamed: true } };
  // PHP follows an error with an envelope that reports success.
  if (ending?.error && !envelope.errors) envelope = { ...envelope, result: null, errors: [ending.error] };
  return conclude(asked, reply, envelope, ending?.result ?? null);
}

function readProgress(report: object): Progress {
  return Object.fromEntries(Object.entries(report).filter(([, value]) => value !== null)) as unknown as Progress;
}

async function* eventsOf(asked: Asked, reply: Response): AsyncGenerator<EventSourceMessage> {
  const reader = (reply.body as ReadableStream<Uint8Array> | null)?.getReader();
  if (!reader) return;
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const events: EventSourceMessage[] = [];
  let hasBegun = false;
  const parser = createParser({
    maxBufferSize: LARGEST_EVENT,
    onComment: () => (hasBegun = true),
    onEvent(message) {
      // PHP greets with an event that only its position tells from content. Other servers greet with a comment.
      if (hasBegun || message.data.replace(/\s/g, '') !== '{"status":"connected"}') events.push(message);
      hasBegun = true;
    },
    onError({ type }) {
      if (type === 'max-buffer-size-exceeded')
        throw new ForrstTransportError(asked.function, 'bad-reply', 'an event is larger than 64 MiB', { reply });
    },
  });
  const heartbeat = heartbeatOf(reply);
  const cut = (problem: string, cause?: unknown): Error =>
    new ForrstTransportError(asked.function, 'cut', problem, { reply, cause });
  try {
    for (;;) {
      const arrival = reader.read().catch((cause: unknown) => {
        throw cut(`the stream was cut off (${reasonOf(cause)})`, cause);
      });
      // Only this wait is timed, so a slow consumer is not taken for a silent server.
      const { done, value } = await unlessSilent(arrival, heartbeat, cut);
      if (done) return;
      const text = decodeStrictly(decoder, value, true);
      if (text === undefined)
        throw new ForrstTransportError(asked.function, 'bad-reply', 'the stream is not valid UTF-8', { reply });
      parser.feed(text);
      yield* events.splice(0);
    }
  } finally {
    reader.cancel().catch(() => undefined);
  }
}
