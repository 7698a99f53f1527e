import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readArguments } from '../../libs/cli/src/input/read-arguments';
import { readHeaders } from '../../libs/cli/src/input/read-headers';
import { readService } from '../../libs/cli/src/service/read-service';
import { documentWith } from './documents';

describe("the command's input", () => {
  const folder = mkdtempSync(join(tmpdir(), 'forrst-input-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const fromFile = (bytes: Buffer) => {
    writeFileSync(join(folder, 'arguments.json'), bytes);
    return readArguments(`@${join(folder, 'arguments.json')}`);
  };
  const text = '{"city": "Köln", "id": "12345678901234567890", "share": 0.1}';

  it('may be UTF-16 without a byte-order mark', async () => {
    expect(await fromFile(Buffer.from(text, 'utf16le'))).toEqual(JSON.parse(text));
    expect(await fromFile(Buffer.from(text, 'utf16le').swap16())).toEqual(JSON.parse(text));
  });

  it('is refused in an encoding that would have to be guessed', async () => {
    await expect(fromFile(Buffer.from(text, 'latin1'))).rejects.toThrow('Save it as UTF-8');
    await expect(fromFile(Buffer.from(Uint32Array.of(0xfeff, 0x7b, 0x7d).buffer))).rejects.toThrow('Save it as UTF-8');
  });

  it.each([
    ['{\r\n "a": 1,\r\n}', 'at line 3, column 1'],
    ['', 'it is empty'],
    ['[1]', 'Expected a JSON object'],
    ['{name:Ann}', 'names need double quotes'],
    ['order.json', 'write @order.json'],
    ['{"id": 9007199254740993}', 'The number 9007199254740993 in the arguments is too large'],
    ['{"size": 1e999}', 'too large'],
  ])('is refused as the arguments %j', async (given, cause) => {
    await expect(readArguments(given)).rejects.toThrow(cause);
  });

  it('joins repeated headers, and never repeats a bad one', async () => {
    expect(await readHeaders(['A: 1', 'a:2', 'B: x: y'])).toEqual({ a: '1, 2', b: 'x: y' });
    await expect(readHeaders(['Bearer secret'])).rejects.toThrow(/^Expected a header as "Name: value"$/);
    await expect(readHeaders(['A: secret\r\nB: 2'])).rejects.toThrow(/^The header A may hold only printable ASCII$/);
  });

  it.each([
    [{ function: 'books.add', versions: [] }, 'it has no list of "functions"'],
    [documentWith({ version: 'v1' }), 'functions.0.version is wrong'],
    [documentWith({ arguments: [{}] }), 'an argument of books.add has no name'],
    [{ functions: [...documentWith({}).functions, ...documentWith({}).functions] }, 'lists books.add 1.0.0 twice'],
  ])('is refused as the description %#', (document, cause) => {
    expect(() => readService(document, 'old.json', () => {})).toThrow(cause);
  });
});
