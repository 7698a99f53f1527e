import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, useCommand, type Run } from '../command';
import { faultsIn, writeProject } from './project';

jest.setTimeout(120_000);

/** Declarations in the place of the package keep these projects small. */
const PACKAGE = {
  'node_modules/nestjs-forrst/package.json': { name: 'nestjs-forrst', types: 'dist/libs/index.d.ts' },
  'node_modules/nestjs-forrst/dist/libs/index.d.ts':
    'export declare function ForrstFunction(name: unknown, options?: object): MethodDecorator;',
  'package.json': { name: 'shop' },
};
const SMALL = { module: 'commonjs', target: 'es2022', lib: ['es2022'], types: [], experimentalDecorators: true };
const IMPORT = `import { ForrstFunction } from 'nestjs-forrst';`;

const service = (name: string, body: string) =>
  `${IMPORT}\nexport class Service { @ForrstFunction('${name}') run() { return ${body}; } }`;

describe('a tsconfig as a source', () => {
  const forrst = useCommand();
  const small = (folder: string, files: Record<string, string | object>) =>
    writeProject(forrst.path(folder), { ...PACKAGE, 'tsconfig.json': { compilerOptions: SMALL }, ...files });
  const read = (name: string) => readFileSync(forrst.path(name), 'utf8');
  const resultsOf = (json: string) =>
    Object.fromEntries(JSON.parse(json).functions.map((fn: any) => [fn.name, fn.result.schema]));

  it("gives the README's example a typed result, and breaks its caller when the method changes", async () => {
    const example = /```ts\n([^]*?)```/.exec(readFileSync(join(ROOT, 'README.md'), 'utf8'))![1]!;
    const caller = `import { createForrstClient } from 'nestjs-forrst/client';
import type { AppContract } from './contract';
const client = createForrstClient<AppContract>({ url: '/forrst' });
export async function next(): Promise<number> {
const { year } = await client.call('reports.generate', { year: 2025 });
return year;
}`;
    const faultsWith = async (app: string) => {
      writeProject(forrst.path('readme'), { 'app.ts': app, 'caller.ts': caller });
      const { stderr } = await forrst.run('generate', 'readme/tsconfig.json', '--out', 'readme/contract.ts');
      expect(stderr).toBe('Wrote readme/contract.ts\n');
      return faultsIn(forrst.path('readme/caller.ts'));
    };

    expect(await faultsWith(example)).toEqual([]);
    expect(await faultsWith(example.replace('({ year }))', '({ year: String(year) }))'))).toEqual([
      "return year;: Type 'string' is not assignable to type 'number'.",
    ]);
  });

  it('gives an OpenAPI document, and one version as text', async () => {
    small('plain', { 'a.ts': service('a.count', '1 + 1') });
    const [openapi, text] = await Promise.all([
      forrst.run('openapi', 'plain/tsconfig.json'),
      forrst.run('describe', 'plain/tsconfig.json', 'a.count@1.0.0', '--format', 'text'),
    ]);

    const { responses } = JSON.parse(openapi.stdout).paths['/forrst/a.count'].post;
    expect(responses[200].content['application/json'].schema).toEqual({ type: 'number' });
    expect(text.stdout).toBe('a.count@1.0.0\n  Arguments  none\n  Result     number\n');
  });

  it('names by file and line what it cannot read, reads the details of errors, and runs nothing', async () => {
    const lines = [
      `import { Args, ForrstFunction, ForrstModule } from 'nestjs-forrst';`,
      `import { createZodDto } from 'nestjs-zod';`,
      `import { z } from 'zod';`,
      `import type { Lost } from './missing';`,
      `require('node:fs').writeFileSync('ran', '');`,
      `ForrstModule.forRootAsync({ useFactory: () => ({ service: 'odd' }) });`,
      `interface Grows<T> { left: Grows<T[]>; right: Grows<[T]> }`,
      `interface Row { id: number; free: any; open: unknown;`,
      `  tags: Map<string, number>;`,
      `  lost: Lost }`,
      `let changing = 'odd.changing';`,
      `const Maybe = (on: boolean) => (on ? ForrstFunction('odd.maybe') : () => undefined);`,
      `class Limit { most!: number }`,
      `class Dto extends createZodDto(z.object({ size: z.number().default(1) })) {}`,
      `class Odd {`,
      `  @ForrstFunction(process.env.NAME!) a() {}`,
      `  @ForrstFunction(changing) b() {}`,
      `  @Maybe(true) c() {}`,
      `  @ForrstFunction('odd.any') d() { return JSON.parse('1'); }`,
      `  @ForrstFunction('odd.row') e(): Row { throw 1; }`,
      `  @ForrstFunction('odd.grows') f(): Grows<1> { throw 1; }`,
      `  @ForrstFunction('odd.generic') g<T>(@Args('it') it: number): T { throw it; }`,
      `  @ForrstFunction('odd.errors', { errors: [{ code: 'A', details: Limit }, { code: 'B', details: z.object({ at: z.date() }) }] })`,
      `  h(@Args() dto: Dto) {}`,
      `}`,
    ];
    const namesake = `const ForrstFunction = (name: string): MethodDecorator => () => {};
      export class Other { @ForrstFunction('odd.namesake') run() {} }`;
    writeProject(forrst.path('odd'), { 'odd.ts': lines.join('\n'), 'namesake.ts': namesake });

    const { code, stdout, stderr } = await forrst.run('describe', 'odd/tsconfig.json');

    expect([code, existsSync(forrst.path('ran'))]).toEqual([0, false]);
    expect(stderr.replaceAll('warning: odd/', '').trim().split('\n').sort()).toEqual([
      'odd.ts:10: lost has a type that does not resolve, so it is described as unknown',
      'odd.ts:12: a function is left out, since only running the program would show which method it decorates',
      'odd.ts:16: process.env.NAME is not a constant, so the function of a is left out',
      'odd.ts:17: changing is not a constant, so the function of b is left out',
      'odd.ts:19: the result of odd.any is any, so it is described as unknown',
      'odd.ts:21: the result of odd.grows has a generic type that grows without end, so it is described as unknown',
      'odd.ts:22: the result of odd.generic depends on a type parameter, so it is described as unknown',
      'odd.ts:9: tags is of the type Map<string, number>, which JSON does not carry, so it is described as unknown',
    ]);
    const { info, functions, components } = JSON.parse(stdout);
    expect(info.title).toBe('odd');
    expect(resultsOf(stdout)).toEqual({
      'odd.any': {},
      'odd.errors': { type: 'null' },
      'odd.generic': {},
      'odd.grows': expect.anything(),
      'odd.row': { $ref: '#/components/schemas/Row' },
    });
    expect(components.schemas.Row.properties).toEqual({
      id: { type: 'number' },
      free: {},
      open: {},
      tags: {},
      lost: {},
    });
    expect(functions[1]).toMatchObject({
      arguments: [{ name: 'size', required: false }],
      errors: [
        { code: 'A', details: { $ref: '#/components/schemas/Limit' } },
        { code: 'B', details: { properties: { at: { format: 'date-time' } } } },
      ],
    });
  });

  it('follows comments, extends, paths and references that are not built, and keeps null without strict', async () => {
    small('mono', {
      'base.json': `\uFEFF// Shared.\n{ "compilerOptions": ${JSON.stringify({ ...SMALL, strict: false, composite: true, outDir: 'out', paths: { '@shop/*': ['./lib/*'] } })}, }`,
      'tsconfig.json': { files: [], references: [{ path: 'app' }, { path: 'lib/tsconfig.lib.json' }] },
      'app/tsconfig.json': { extends: '../base.json', references: [{ path: '../lib/tsconfig.lib.json' }] },
      'app/orders.ts': `import { NAME, Serve, type Order } from '@shop/shared';
        export class Orders { @Serve(NAME) get(): Order['note'] { return null; } }`,
      'app/orders.spec.ts': service('only.tested', '1'),
      'lib/tsconfig.lib.json': { extends: '../base.json' },
      'lib/shared.ts': `export { ForrstFunction as Serve } from 'nestjs-forrst';
        export * from './ping';
        export const NAME: string = 'orders.get';
        export interface Order { note: string | null }`,
      'lib/ping.ts': service('lib.ping', "'pong'"),
    });

    for (const tsconfig of ['mono/tsconfig.json', 'mono/app/tsconfig.json']) {
      const { stdout, stderr } = await forrst.run('describe', tsconfig);
      expect([stderr, resultsOf(stdout)]).toEqual([
        '',
        { 'lib.ping': { type: 'string' }, 'orders.get': { anyOf: [{ type: 'string' }, { type: 'null' }] } },
      ]);
    }
  });

  it('serves list, diff and the description of one function', async () => {
    small('old', { 'a.ts': service('a.get', '{ id: 1 }'), 'b.ts': service('b.get', '1') });
    small('new', { 'a.ts': service('a.get', "{ id: 'one' }"), 'b.ts': service('b.get', '2') });

    const list = await forrst.run('list', 'old/tsconfig.json');
    const diff = await forrst.run('diff', 'old/tsconfig.json', 'new/tsconfig.json');
    const one = await forrst.run('describe', 'old/tsconfig.json', 'b.get');

    expect(JSON.parse(list.stdout)).toMatchObject([{ function: 'a.get', default: true }, { function: 'b.get' }]);
    expect([diff.code, JSON.parse(diff.stdout)]).toMatchObject([1, [{ function: 'a.get', at: 'result/id' }]]);
    expect(resultsOf(one.stdout)).toEqual({ 'b.get': { type: 'number' } });
  });

  it.each<[string, Record<string, string | object>, RegExp]>([
    ['bad JSON', { 'tsconfig.json': '{\n"compilerOptions": }', 'a.ts': '' }, /^error: bad\/tsconfig.json:2: /],
    ['a missing base', { 'tsconfig.json': { extends: './gone.json' }, 'a.ts': '' }, /Cannot read file .*gone.json/],
    ['a missing reference', { 'tsconfig.json': { files: [], references: [{ path: 'gone' }] } }, /gone.*no such file/],
    ['no files', {}, /includes no source file/],
    ['no function', { 'a.ts': 'export {};' }, /Found no @ForrstFunction/],
    ['a syntax error', { 'a.ts': service('a.get', '{ id: ') }, /^error: bad\/a.ts:2: /],
    ['rivals', { 'a.ts': service('a.get', '1'), 'b.ts': service('a.get', "''") }, /at bad\/a.ts:2 and bad\/b.ts:2/],
  ])('refuses %s', async (_fault, files, message) => {
    rmSync(forrst.path('bad'), { recursive: true, force: true });
    small('bad', files);

    expect(await forrst.run('list', 'bad/tsconfig.json')).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  it("uses the project's own TypeScript, and names the package to add beside version 7", async () => {
    const describe = () => forrst.run('describe', 'versions/tsconfig.json');
    small('versions', {
      'a.ts': service('a.get', 'Promise.resolve([new Date(), 1n] as const)'),
      // All that the root export of TypeScript 7 has.
      'node_modules/typescript/index.js': `module.exports = { version: '7.1.2', versionMajorMinor: '7.1' };`,
    });

    expect(await describe()).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/TypeScript 7.1.2 .* npm install --save-dev @typescript\/typescript6\n$/),
    });
    mkdirSync(forrst.path('versions/node_modules/@typescript'));
    symlinkSync(join(ROOT, 'node_modules/typescript'), forrst.path('versions/node_modules/@typescript/typescript6'));
    expect(resultsOf((await describe()).stdout)['a.get'].items).toMatchObject([
      { format: 'date-time' },
      { type: 'string' },
    ]);
  });

  describe('--watch', () => {
    const told = (run: Run, text: string) =>
      new Promise<void>((resolve) => {
        const from = run.stderr.length;
        run.child.stderr.on('data', () => run.stderr.includes(text, from) && resolve());
      });

    it('rewrites the contract on each save, outlasts a fault, and ends at Ctrl-C', async () => {
      small('live', { 'a.ts': service('a.get', '1') });
      const run = forrst.start('generate', 'live/tsconfig.json', '--out', 'live/contract.ts', '--watch');
      await told(run, 'Wrote');
      expect(read('live/contract.ts')).toContain('result: number;');

      forrst.save('live/a.ts', service('a.get', '{ id: '));
      await told(run, 'error: live/a.ts:2');
      expect(read('live/contract.ts')).toContain('result: number;');

      // As editors save.
      renameSync(forrst.path(forrst.save('live/a.tmp', service('a.get', "'one'"))), forrst.path('live/a.ts'));
      await told(run, 'Wrote');
      expect(read('live/contract.ts')).toContain('result: string;');

      rmSync(forrst.path('live/tsconfig.json'));
      forrst.save('live/b.ts', service('b.get', 'true'));
      await told(run, 'Wrote');
      expect(read('live/contract.ts')).toContain("'b.get'");

      forrst.save('live/tsconfig.json', JSON.stringify({ compilerOptions: SMALL, files: ['b.ts'] }));
      await told(run, 'Wrote');
      expect(read('live/contract.ts')).not.toContain("'a.get'");

      run.child.kill('SIGINT');
      expect((await run.ended).code).toBe(130);
    });

    it.each([
      [['generate', 'tsconfig.json', '--watch'], '--watch needs --out'],
      [['describe', 'forrst.json', '--watch', '--out', 'a.json'], '--watch needs a tsconfig.json'],
      [['describe', 'tsconfig.json', '--out', 'tsconfig.json'], '--out would overwrite tsconfig.json'],
    ])('refuses %j', async (args, message) => {
      expect(await forrst.run(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    });
  });
});
