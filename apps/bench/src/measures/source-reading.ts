import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { interleave, type Measure } from '../harness/measure';
import { check } from '../harness/wire';

const SERVICES = 200;
const FUNCTIONS = SERVICES * 5;

const TSCONFIG = {
  compilerOptions: {
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  },
  include: ['src'],
};

const REPORT_CPU = `process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  process.stderr.write(String((user + system) / 1000));
});`;

/** Five functions, with types of their own: a DTO, a Zod schema, an entity that refers to the last, inferred results. */
const service = (n: number): string => `
import { IsEmail, IsInt, IsOptional } from 'class-validator';
import { Args, ForrstFunction, Streamable } from 'nestjs-forrst';
import { map, timer } from 'rxjs';
import { z } from 'zod';
${n > 0 ? `import type { Item${n - 1} as Parent } from './service-${n - 1}';` : 'type Parent = string;'}

/** An entity. */
export interface Item${n} { id: number; email: string; state: 'new' | 'old'; at: Date; parent: Parent | null }
interface Page${n}<Item> { items: Item[]; next?: string }
class Create${n} { @IsEmail() email!: string; @IsOptional() @IsInt() size?: number }
const search = z.object({ text${n}: z.string(), limit: z.int().default(10), tags: z.array(z.enum(['a', 'b'])) });

export class Service${n} {
  private readonly items: Item${n}[] = [];

  @ForrstFunction('s${n}.create')
  async create(@Args() given: Create${n}) { return { ...given, id: 1n, at: new Date() }; }

  @ForrstFunction('s${n}.get')
  get(@Args('id') id: number) { return this.items.find((item) => item.id === id) ?? null; }

  @ForrstFunction('s${n}.search')
  search(@Args(search) { limit }: z.output<typeof search>): Page${n}<Omit<Item${n}, 'email'>> {
    return { items: this.items.slice(0, limit) };
  }

  @ForrstFunction('s${n}.count')
  count() { return timer(1).pipe(map(() => ({ count: this.items.length }))); }

  @Streamable()
  @ForrstFunction('s${n}.export')
  async *export() { yield* this.items; return { rows: this.items.length }; }
}`;

export const sourceReading: Measure = async ({ rounds }) => {
  // Inside the package, where its name leads to the build.
  const manifest = require.resolve('nestjs-forrst/package.json');
  const { bin } = JSON.parse(readFileSync(manifest, 'utf8')) as { bin: { forrst: string } };
  const root = dirname(manifest);
  mkdirSync(join(root, '.cache'), { recursive: true });
  const cwd = mkdtempSync(join(root, '.cache/source-'));
  const run = async (...args: string[]): Promise<{ stdout: string; milliseconds: number }> => {
    const options = { cwd, maxBuffer: Infinity };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ['-r', './cpu.js', ...args], options);
    check(Number(stderr) > 0, 'no warning', stderr);
    return { stdout, milliseconds: Number(stderr) };
  };
  const turns = {
    'tsc --noEmit': async (): Promise<number> =>
      (await run(require.resolve('typescript/bin/tsc'), '--noEmit')).milliseconds,
    'forrst generate': async (): Promise<number> => {
      const { stdout, milliseconds } = await run(join(root, bin.forrst), 'generate', 'tsconfig.json');
      const found = stdout.split("default: '1.0.0'").length - 1;
      check(found === FUNCTIONS && !stdout.includes('unknown'), `${FUNCTIONS} typed functions`, found);
      return milliseconds;
    },
  };
  try {
    mkdirSync(join(cwd, 'src'));
    for (let n = 0; n < SERVICES; n++) writeFileSync(join(cwd, `src/service-${n}.ts`), service(n));
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify(TSCONFIG));
    writeFileSync(join(cwd, 'cpu.js'), REPORT_CPU);
    return {
      title: `milliseconds of CPU time for a project of ${FUNCTIONS} functions`,
      samples: await interleave(rounds, turns, 0),
      comparisons: [{ subject: 'forrst generate', against: 'tsc --noEmit', atMost: 2 }],
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
};
