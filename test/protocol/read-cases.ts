import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A valid request for `books.echo`, changed by `call`, `with`, `text`, `method` and `headers`; the rest is expected. */
interface Case {
  name: string;
  call?: object;
  with?: object;
  text?: string;
  method?: string;
  headers?: Record<string, string>;
  status: number;
  id?: string | null;
  /** Every member of the envelope besides `protocol` and `id`. */
  exactly?: object;
  matches?: object;
  errors?: object[];
  says?: string;
  replyHeaders?: Record<string, string | null>;
}

const protocol = { name: 'forrst', version: '0.1.0' };
const folder = join(__dirname, 'cases');
export const CASES = readdirSync(folder).map(
  (file) => [file, JSON.parse(readFileSync(join(folder, file), 'utf8')) as Case[]] as const,
);

export function requestOf({ call = { function: 'books.echo' }, ...given }: Case): string {
  return given.text ?? JSON.stringify({ protocol, id: 'q-1', call, ...given.with });
}

export function expectReply({ id = 'q-1', ...given }: Case, response: Pick<Response, 'status' | 'headers'>, body: any) {
  expect(body).toMatchObject({
    protocol,
    id,
    ...given.matches,
    ...(given.errors && { result: null, errors: given.errors }),
  });
  expect(response.status).toBe(given.status);
  expect('errors' in body).toBe(given.status !== 200);
  if (given.exactly) expect(body).toEqual({ protocol, id, ...given.exactly });
  if (given.says) expect(body.errors[0].message).toContain(given.says);
  for (const [name, value] of Object.entries(given.replyHeaders ?? {})) expect(response.headers.get(name)).toBe(value);
}
