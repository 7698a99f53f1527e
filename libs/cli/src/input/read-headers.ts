import { Failure } from '../failure';
import { readText } from './read-json';

/** Each of `given` is `Name: value`, or `@file` with one such on each line. A message never repeats a value. */
export async function readHeaders(given: readonly string[] = []): Promise<Record<string, string>> {
  const headers = new Headers();
  for (const entry of given) {
    const lines = entry.startsWith('@')
      ? (await readText(entry.slice(1))).split(/\r\n?|\n/).filter((it) => it.trim())
      : [entry];
    for (const line of lines) {
      const [, name, value = ''] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:(.*)$/s.exec(line) ?? [];
      if (!name) throw new Failure('badInput', 'Expected a header as "Name: value"');
      if (/[^\t -~]/.test(value.trim()))
        throw new Failure('badInput', `The header ${name} may hold only printable ASCII`);
      headers.append(name, value.trim());
    }
  }
  return Object.fromEntries(headers);
}
