import { isUtf8 } from 'node:buffer';
import { ForrstError } from '../../protocol/src';
import { faultOffset } from './json-fault';

/** Parses a body. A byte-order mark outranks the `charset` parameter, which outranks the default of UTF-8. */
export function decodeJson(bytes: Buffer, charset: string | undefined): unknown {
  const encoding = sniffEncoding(bytes) ?? charset ?? 'utf-8';
  const isPlain = encoding === 'utf-8' || encoding === 'utf8';
  const marked = isPlain ? bytes.toString() : transcode(bytes, encoding);
  // Decoding puts U+FFFD for each invalid sequence, but a valid body may hold that character too.
  if (isPlain && marked.includes('\ufffd') && !isUtf8(bytes))
    throw new ForrstError(
      'PARSE_ERROR',
      'The body is not valid UTF-8. Send UTF-8, or name its encoding with "charset="',
    );
  const text = marked.charCodeAt(0) === 0xfeff ? marked.slice(1) : marked;
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === '') throw new ForrstError('PARSE_ERROR', 'The body is empty');
    const { message } = error as SyntaxError;
    const offset = faultOffset(text, message);
    const position =
      isPlain && offset !== undefined
        ? Buffer.byteLength(marked.slice(0, offset + marked.length - text.length))
        : undefined;
    const cause = message.replace(/(?: in JSON)? at position \d+.*$/s, '');
    throw ForrstError.fromObjects([
      {
        code: 'PARSE_ERROR',
        message: `The body is not valid JSON: ${cause}`,
        ...(position !== undefined && { source: { position } }),
      },
    ]);
  }
}

/** JSON starts with an ASCII character, so zero bytes at the start give a wide encoding away even without a mark. */
function sniffEncoding(bytes: Buffer): string | undefined {
  if (bytes.length < 4 || (bytes[0] === 0x7b && bytes[1] !== 0 && bytes[2] !== 0)) return undefined;
  const head = bytes.readUInt16BE(0);
  if (head === 0xefbb) return 'utf-8';
  if (head === 0 || bytes.readUInt16BE(2) === 0) return 'utf-32';
  if (head === 0xfffe || bytes[1] === 0) return 'utf-16le';
  if (head === 0xfeff || bytes[0] === 0) return 'utf-16be';
  if (head === 0x1f8b)
    throw new ForrstError('PARSE_ERROR', 'The body is gzip data, but the request lacks "Content-Encoding: gzip"');
  return undefined;
}

function transcode(bytes: Buffer, encoding: string): string {
  try {
    // Decoded as a stream, since the one-shot path of some Node releases reads windows-1252 as Latin-1.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_ENCODING_NOT_SUPPORTED') {
      throw new ForrstError('INVALID_REQUEST', `The encoding "${encoding}" is not supported. Send UTF-8`, {
        status: 415,
      });
    }
    throw new ForrstError('PARSE_ERROR', `The body is not valid ${encoding}`);
  }
}
