import type { Type } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { build, stop } from 'esbuild';
import { ForrstDescriber } from 'nestjs-forrst';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { sourcesIn } from '../../redis/support/build-node';
import { startApp } from '../../support';
import { compile, disagreements, schemasOf } from './samples';

jest.setTimeout(120_000);

const node = (...args: string[]) => promisify(execFile)(process.execPath, args);

let folder: string;
beforeAll(() => {
  const cache = resolve(__dirname, '../../../.cache');
  mkdirSync(cache, { recursive: true });
  folder = mkdtempSync(join(cache, 'builds-'));
});
afterAll(() => rmSync(folder, { recursive: true }));

describe("a build with Swagger's plugin", () => {
  const ANIMAL = {
    id: 1,
    name: 'Rex',
    mood: 'calm',
    moods: ['wild'],
    size: 'small',
    keepers: [{ email: 'ann@example.com' }],
    note: 'x',
    born: '2024-05-01T10:00:00Z',
    cage: { row: 1, labels: ['a'] },
    scores: [1],
  };
  let before: any;
  let after: any;
  let swagger: object;

  beforeAll(async () => {
    await node(join(__dirname, 'built/compile.mjs'), folder);
    const { ShelterController } = jest.requireActual<{ ShelterController: Type }>(
      join(folder, 'shelter.controller.js'),
    );
    const describeShelter = async () => {
      const { nest } = await startApp({ controllers: [ShelterController] });
      const description = nest.get(ForrstDescriber).document();
      swagger = SwaggerModule.createDocument(nest, new DocumentBuilder().build());
      return description;
    };
    before = await describeShelter();
    after = await describeShelter();
  });

  it.each([
    ['animals.add', 'arguments', { ...ANIMAL, mother: ANIMAL }],
    ['animals.add', 'result', [ANIMAL]],
    ['animals.change', 'arguments', { id: 1, mood: 'calm', keepers: ANIMAL.keepers }],
  ] as const)("gives %s the %s of Swagger's own document", (name, part, valid) => {
    expect(disagreements(before, swagger, name, part, valid)).toEqual([]);
  });

  it('has the comments, and nothing that is hidden', () => {
    expect(JSON.stringify(before)).toContain('What it answers to');
    expect(JSON.stringify(before)).not.toContain('secret');
  });

  it('keeps a rule that the plugin rounds off', () => {
    const accepts = compile(schemasOf(before, 'animals.feed').arguments, before);

    expect([0, 0.5].map((kilos) => accepts({ kilos }))).toEqual([false, true]);
  });

  it('is described the same, word for word, once Swagger has made its document', () => {
    expect(JSON.stringify(after, null, 1)).toBe(JSON.stringify(before, null, 1));
  });
});

describe('a bundle', () => {
  afterAll(stop);

  it.each(['module', 'es2015'])("with class-transformer's %s build has the whole description", async (field) => {
    const outfile = join(folder, `${field}.js`);
    await build({
      entryPoints: [join(__dirname, 'built/bundled.ts')],
      outfile,
      bundle: true,
      platform: 'node',
      mainFields: [field, 'main'],
      external: ['@nestjs/*', '@opentelemetry/api', 'rxjs', 'zod', 'reflect-metadata'],
      keepNames: true,
      plugins: [sourcesIn()],
      logLevel: 'error',
    });
    const document = JSON.parse((await node(outfile)).stdout);

    expect(document.components.schemas).toEqual({
      Member: { type: 'object', properties: { full_name: { type: 'string' } }, required: ['full_name'] },
      Team: expect.objectContaining({
        properties: { members: { type: 'array', items: { $ref: '#/components/schemas/Member' } } },
      }),
    });
  });
});
