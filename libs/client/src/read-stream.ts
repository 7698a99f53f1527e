import { isJsonObject, PROTOCOL, type ErrorObject, type Progress, type ResponseEnvelope } from '../../protocol/src';
import type { ConnectionEvent, ReplyHead } from './connection';
import { ForrstTransportError } from './errors';
import type { ForrstResponse } from './options';
import { conclude, readEnvelope, readError, type Asked } from './read-envelope';

export const KNOWN_EVENTS = ['data', 'progress', 'done', 'error', 'complete'];

export interface StreamSink {
  /** Nothing more is read until the promise resolves, so a slow consumer slows the server. */
  chunk(value: unknown, cursor: string | undefined): void | Promise<void>;
  progress?: ((progress: Progress) => void) | undefined;
}

export async function readStream(
  asked: Asked,
  reply: ReplyHead,
  events: AsyncIterable<ConnectionEvent>,
  sink: StreamSink,
): Promise<ForrstResponse> {
  let ending: { result: unknown; error?: ErrorObject } | undefined;
  let envelope: ResponseEnvelope | undefined;
  try {
    for await (const { event, value, cursor } of events) {
      if (!KNOWN_EVENTS.includes(event)) continue;
      const malformed = (): never => {
        throw malformedEvent(asked.function, reply, event, JSON.stringify(value ?? null));
      };
      if (event === 'complete') {
        envelope = readEnvelope(value) ?? malformed();
        break;
      }
      if (ending) continue;
      if (event === 'data') await sink.chunk(value, cursor);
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

export function malformedEvent(functionName: string, reply: ReplyHead, event: string, body: string): Error {
  return new ForrstTransportError(functionName, 'bad-reply', `the stream has a malformed "${event}" event`, {
    reply,
    body,
  });
}
