import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { fromEventId } from '../../protocol/src/wiring';
import type { ConnectionEvent, ReplyHead } from './connection';
import { ForrstTransportError, reasonOf } from './errors';
import { heartbeatOf, unlessSilent } from './heartbeats';
import { decodeStrictly, parseJson } from './http-reply';
import { KNOWN_EVENTS, malformedEvent } from './read-stream';

/** Characters of one event. */
const LARGEST_EVENT = 64 * 1024 * 1024;

export interface ByteReader {
  read(): Promise<{ done?: boolean | undefined; value?: Uint8Array | undefined }>;
  cancel(): Promise<unknown>;
}

export async function* serverSentEvents(
  functionName: string,
  reply: ReplyHead,
  reader: ByteReader | undefined,
): AsyncGenerator<ConnectionEvent> {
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
        throw new ForrstTransportError(functionName, 'bad-reply', 'an event is larger than 64 MiB', { reply });
    },
  });
  const heartbeat = heartbeatOf(reply);
  const cut = (problem: string, cause?: unknown): Error =>
    new ForrstTransportError(functionName, 'cut', problem, { reply, cause });
  try {
    for (;;) {
      const arrival = reader.read().catch((cause: unknown) => {
        throw cut(`the stream was cut off (${reasonOf(cause)})`, cause);
      });
      // Only this wait is timed, so a slow consumer is not taken for a silent server.
      const { done, value } = await unlessSilent(arrival, heartbeat, cut);
      if (done || !value) return;
      const text = decodeStrictly(decoder, value, true);
      if (text === undefined)
        throw new ForrstTransportError(functionName, 'bad-reply', 'the stream is not valid UTF-8', { reply });
      parser.feed(text);
      for (const { event = '', data, id = '' } of events.splice(0)) {
        if (!KNOWN_EVENTS.includes(event)) continue;
        const parsed = parseJson(data);
        if (parsed === undefined) throw malformedEvent(functionName, reply, event, data);
        yield { event, value: parsed, cursor: fromEventId(id) };
      }
    }
  } finally {
    reader.cancel().catch(() => undefined);
  }
}
