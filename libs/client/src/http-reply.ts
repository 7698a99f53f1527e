import { headOf, type ConnectionReply, type HeaderRecord } from './connection';
import { ForrstTransportError, reasonOf } from './errors';

export const JSON_HEADERS: HeaderRecord = { 'content-type': 'application/json' };

type Decoder = InstanceType<typeof TextDecoder>;

let strictDecoder: Decoder | undefined;

export function unreachable(functionName: string, cause: unknown): ForrstTransportError {
  const problem = `the server could not be reached (${reasonOf(cause)})`;
  return new ForrstTransportError(functionName, 'network', problem, { cause });
}

export function cutOff(functionName: string, reply: ConnectionReply, cause: unknown): ForrstTransportError {
  const problem = `the reply was cut off (${reasonOf(cause)})`;
  return new ForrstTransportError(functionName, 'cut', problem, { reply: headOf(reply), cause });
}

/** `fault` ends a sentence about the reply. */
export function badReply(functionName: string, reply: ConnectionReply, fault: string, body: string): Error {
  const head = headOf(reply);
  const problem = `the reply (HTTP ${head.status}, ${head.headers.get('content-type') ?? 'no content type'}) ${fault}`;
  return new ForrstTransportError(functionName, 'bad-reply', problem, { reply: head, body });
}

export function isEventStream(status: number, contentType: string | null | undefined): boolean {
  return status >= 200 && status < 300 && /^\s*text\/event-stream/i.test(contentType ?? '');
}

/** Throws unless the bytes are JSON. */
export function parseBody(functionName: string, reply: ConnectionReply, bytes: ArrayBuffer | Uint8Array): unknown {
  const text = decodeStrictly((strictDecoder ??= new TextDecoder('utf-8', { fatal: true })), bytes);
  if (text === undefined) throw badReply(functionName, reply, 'is not valid UTF-8', new TextDecoder().decode(bytes));
  const parsed = parseJson(text);
  if (parsed === undefined) throw badReply(functionName, reply, text.trim() === '' ? 'is empty' : 'is not JSON', text);
  return parsed;
}

/** Undefined for bytes that a fatal decoder refuses. A lenient one would change the text in silence. */
export function decodeStrictly(decoder: Decoder, bytes: ArrayBuffer | Uint8Array, stream = false): string | undefined {
  try {
    return stream ? decoder.decode(bytes, { stream }) : decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
