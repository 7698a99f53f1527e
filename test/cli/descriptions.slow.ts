import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { Bookshop, DISCOVER } from '../extensions/discovery/bookshop';
import { HeaderUserGuard, startApp, useApp } from '../support';
import { itOnTerminal, useCommand } from './command';
import { documentWith, string } from './documents';

async function withServer<T>(listener: RequestListener, use: (url: string) => Promise<T>): Promise<T> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return use(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`).finally(() => server.close());
}

describe('the commands that read a description', () => {
  const app = useApp({ providers: [Bookshop], options: { service: { name: 'book shop' }, guards: [HeaderUserGuard] } });
  const forrst = useCommand();

  it('list gives a pipe JSON', async () => {
    const entries = JSON.parse((await forrst.run('list', app.url)).stdout);

    expect(entries.filter((it: any) => /^(books\.(export|find)|shelves)/.test(it.function))).toMatchObject([
      { function: 'books.export', stream: true, async: false },
      { version: '1.0.0', default: false, deprecated: true },
      { version: '2.0.0', default: true, description: 'Finds books.' },
      { version: '3.0.0-beta.1', default: false },
      { function: 'shelves.build', stream: false, async: true },
    ]);
  });

  itOnTerminal('list gives a terminal a table, in colour unless NO_COLOR is set', async () => {
    const [coloured, bare] = await Promise.all(
      [{}, { NO_COLOR: '1' }].map((env) => forrst.onTerminal(`list ${app.url}`, env).ended),
    );

    expect(coloured?.stdout).toContain('\x1b[36mbooks.find\x1b[0m');
    expect(bare?.stdout).toMatch(/^books\.find +2\.0\.0 +default +Finds books\.\r$/m);
    expect(bare?.stdout).not.toContain('\x1b');
  });

  it('describe prints one function, or exits with 1', async () => {
    const [known, unknown] = await Promise.all(
      ['books.find', 'books.burn'].map((name) => forrst.run('describe', app.url, name)),
    );

    expect(JSON.parse(known!.stdout).recommended_version).toBe('2.0.0');
    expect(unknown).toEqual({
      code: 1,
      stdout: '',
      stderr: `error: ${app.url} does not describe a function books.burn\n`,
    });
  });

  it('generate writes one contract from the URL and from either saved document', async () => {
    const { stdout } = await forrst.run('describe', app.url);
    const saved = forrst.save('saved.json', Buffer.from(`\uFEFF${stdout.replace(/\n/g, '\r\n')}`, 'utf16le'));
    const envelope = forrst.save('envelope.json', JSON.stringify((await app.call(DISCOVER)).body));

    const [, ...printed] = await Promise.all([
      forrst.run('generate', app.url, '--out', 'new/contract.ts'),
      forrst.run('generate', saved),
      forrst.run('generate', envelope),
    ]);

    const contract = readFileSync(forrst.path('new/contract.ts'), 'utf8');
    expect(contract).toContain('export interface BookShopContract {');
    expect(printed.map(({ stdout }) => stdout)).toEqual([contract, contract]);
  });

  it('generate leaves the file alone when it only checks, and when it fails', async () => {
    const out = forrst.save('mine.ts', 'mine');

    const runs = await Promise.all([
      forrst.run('generate', app.url, '--out', out, '--check'),
      forrst.run('generate', app.url, '--out', out, '-H', 'x-user: banned'),
    ]);

    expect(runs).toMatchObject([
      { code: 1, stderr: 'error: mine.ts is stale. Run the command without --check\n' },
      { code: 3, stderr: expect.stringMatching(/gave no description\. FORBIDDEN/) },
    ]);
    expect(readFileSync(forrst.path(out), 'utf8')).toBe('mine');
  });

  it('diff exits with 1 only if callers break', async () => {
    const taking = (required: boolean) =>
      forrst.save(
        `${required}.json`,
        JSON.stringify(documentWith({ arguments: [{ name: 'title', schema: string, required }] })),
      );
    const [optional, required] = [taking(false), taking(true)];

    const [same, text, data] = await Promise.all([
      forrst.run('diff', app.url, app.url),
      forrst.run('diff', optional, required, '--format', 'text'),
      forrst.run('diff', optional, required),
    ]);

    expect(same).toEqual({ code: 0, stdout: '[]\n', stderr: 'No breaking change\n' });
    expect(text).toEqual({
      code: 1,
      stdout: 'breaking  books.add 1.0.0 arguments/title is now required\n',
      stderr: '1 breaking change\n',
    });
    expect(JSON.parse(data.stdout)).toEqual([
      { breaking: true, function: 'books.add', version: '1.0.0', at: 'arguments/title', change: 'is now required' },
    ]);
  });

  it('read a server that has only the bare Discovery document', async () => {
    const answer: RequestListener = (request, response) =>
      void json(request).then(({ id, protocol, call }: any) => {
        const refusal = { protocol, id, result: null, errors: [{ code: 'FUNCTION_NOT_FOUND', message: 'No' }] };
        response.end(JSON.stringify(call.function === DISCOVER ? documentWith({}) : refusal));
      });

    const { stdout } = await withServer(answer, (url) => forrst.run('list', url));

    expect(JSON.parse(stdout)).toMatchObject([{ function: 'books.add', default: true }]);
  });

  it('exit with 3 and one line when no description comes', async () => {
    const silent = await startApp({ options: { extensions: { discovery: { describe: false } } } });

    const runs = await Promise.all([
      forrst.run('describe', silent.url, 'books.add'),
      forrst.run('list', `${app.origin}/?key=secret`),
      withServer(
        (request) => request.socket.destroy(),
        (url) => forrst.run('call', url, 'books.add'),
      ),
    ]);

    expect(runs.map(({ code, stdout }) => [code, stdout])).toEqual(Array(3).fill([3, '']));
    expect(runs.map(({ stderr }) => stderr)).toEqual([
      expect.stringMatching(/^error: .* describe is switched off\n$/),
      expect.stringMatching(/^error: http:[\d/.:]+: the reply \(HTTP 404.*such as \/forrst\?\n$/),
      expect.stringMatching(/^error: .* could not be reached \(.+\)\n$/),
    ]);
  });

  it('explain themselves, and exit with 2 and one line on a wrong command line or file', async () => {
    const [help, ...wrong] = await Promise.all([
      forrst.run('call', '--help'),
      forrst.run('call', app.url, 'books.add', '--deadline', '5'),
      forrst.run('call', app.url, 'books.add', '{"a": 1,}'),
      forrst.run('diff', 'gone.json', app.url),
      forrst.run('list', app.url.replace('http://', '')),
    ]);

    expect(help).toMatchObject({ code: 0, stdout: expect.stringMatching(/--idempotency-key[^]*Exit codes/) });
    expect(wrong).toEqual(
      [/with its unit/, /Bad JSON in the arguments/, /gone\.json: there is no such file/, /begins with http:/].map(
        (cause) => ({
          code: 2,
          stdout: '',
          stderr: expect.stringMatching(new RegExp(`^error: .*${cause.source}.*\\n$`)),
        }),
      ),
    );
  });
});
