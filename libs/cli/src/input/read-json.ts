import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { Failure, fileFailure } from '../failure';

export const nameOfFile = (path: string): string => (path === '-' ? 'standard input' : path);

export async function readJson(path: string): Promise<unknown> {
  return parseJson(await readText(path), nameOfFile(path));
}

/** The text of a file, or of standard input for `-`. */
export async function readText(path: string): Promise<string> {
  const reading = path === '-' ? buffer(process.stdin) : readFile(path);
  const bytes = await reading.catch((error: unknown) => {
    throw fileFailure('read', nameOfFile(path), error);
  });
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    // UTF-32 passes for UTF-16 with a zero between the characters.
    if (!text.slice(0, 2).includes('\0')) return text.replace(/^\uFEFF+/, '');
  } catch {
    // Told below.
  }
  throw new Failure(
    'badInput',
    `Cannot read ${nameOfFile(path)}: its encoding is not UTF-8 or UTF-16. Save it as UTF-8`,
  );
}

/** JSON begins with an ASCII character, so a zero byte tells UTF-16 even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** `source` names the text in a message. */
export function parseJson(text: string, source: string): unknown {
  if (text.trim() === '') throw new Failure('badInput', `Expected JSON in ${source}, but it is empty`);
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = (error as Error).message.replace(/(?: in JSON)? at position (\d+).*/s, (_match, position) => {
      const lines = text.slice(0, Number(position)).split(/\r\n?|\n/);
      return ` at line ${lines.length}, column ${(lines.at(-1) as string).length + 1}`;
    });
    throw new Failure('badInput', `Bad JSON in ${source}: ${reason.replace(/\s+/g, ' ')}`);
  }
}
