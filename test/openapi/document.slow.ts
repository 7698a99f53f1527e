import { Body, Controller, Post } from '@nestjs/common';
import { ApiProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import addFormats from 'ajv-formats';
import { Ajv2020 } from 'ajv/dist/2020';
import { ForrstDescriber } from 'nestjs-forrst';
import { ForrstOpenApiModule, withForrstRoutes } from 'nestjs-forrst/openapi';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { useCommand } from '../cli/command';
import { Bookshop } from '../extensions/discovery/bookshop';
import { logs, startApp, useApp } from '../support';
import { get, Shop, shop } from './shop';

jest.setTimeout(120_000);

const CALLER = `
import createClient from 'openapi-fetch';
import type { paths } from './api.mjs';

export async function run(baseUrl: string) {
  const api = createClient<paths>({ baseUrl });
  const made = await api.POST('/forrst/orders.create', { body: { count: 2, note: null } });
  const count: number | undefined = made.data?.count;
  const refused = await api.POST('/forrst/orders.create', { body: { count: 10 } });
  const code: string | undefined = refused.error?.errors[0]?.code;
  const params = { query: { version: '1.0.0-beta.1' }, header: { 'Idempotency-Key': 'a' } } as const;
  const paid = await api.POST('/forrst/orders.pay', { params, body: {} });
  return [count, code, paid.response.status];
}

export async function misuse(api: ReturnType<typeof createClient<paths>>) {
  // @ts-expect-error
  await api.POST('/forrst/orders.create', { body: { count: 'two' } });
  // @ts-expect-error
  await api.POST('/forrst/orders.pay', { body: {} });
  // @ts-expect-error
  (await api.POST('/forrst/orders.create', { body: { count: 1 } })).data?.id.toUpperCase();
}`;

/** Has the name of one of the shop's classes. */
class Note {
  @ApiProperty() pitch!: number;
}

@Controller('notes')
class Notes {
  @Post()
  play(@Body() _note: Note) {}
}

const forrst = useCommand();
const app = useApp({
  ...shop,
  providers: [Shop, Bookshop],
  controllers: [Notes],
  configure(nest) {
    const swagger = () => SwaggerModule.createDocument(nest, new DocumentBuilder().build());
    SwaggerModule.setup('docs', nest, () => withForrstRoutes(nest, swagger()));
  },
});
const served = async () => (await get(app, '/forrst/openapi.json')).body;
const schemaOf = (part: any) => part.content['application/json'].schema;

it('passes a validator, alone and merged, and gives a generated client that is typed and works', async () => {
  const newer = SwaggerModule.createDocument(app.nest, new DocumentBuilder().setOpenAPIVersion('3.1.0').build());
  const documents = {
    served: await served(),
    merged: (await get(app, '/docs-json')).body,
    newer: withForrstRoutes(app.nest, newer),
  };
  for (const [name, document] of Object.entries(documents)) forrst.save(`${name}.json`, JSON.stringify(document));
  forrst.save('caller.mts', CALLER);
  const script = [join(__dirname, 'generated-client.mjs'), app.origin, ...Object.keys(documents)];
  const { stdout } = await promisify(execFile)(process.execPath, script, { cwd: forrst.path('.') });

  expect(JSON.parse(stdout)).toEqual({
    verdicts: {
      served: { valid: true, version: '3.1' },
      merged: { valid: true, version: '3.0' },
      newer: { valid: true, version: '3.1' },
    },
    typeErrors: [],
    answers: [2, 'SOLD_OUT', 200],
  });
});

it('describes the default version, and leaves out what is hidden or can only stream', async () => {
  const { paths } = await served();

  expect(paths['/forrst/orders.create'].post).toMatchObject({
    operationId: 'orders.create',
    description: 'Places an order.',
    parameters: [
      { name: 'version', required: false, schema: { enum: ['1.0.0', '2.0.0'], default: '2.0.0' } },
      { required: false },
    ],
    requestBody: { content: { 'application/json': { examples: { One: { value: { count: 1 } } } } } },
    responses: { 409: { description: 'SOLD_OUT: None is left' } },
    'x-forrst-versions': { '1.0.0': { result: { type: 'string' } } },
  });
  expect(Object.keys(paths).filter((path) => /orders\.(trace|watch)/.test(path))).toEqual([]);
});

it('has schemas that mean in 2020-12 what they meant in draft-07', async () => {
  const { paths, components } = await served();
  const schema = schemaOf(paths['/forrst/urn:acme:forrst:fn:places:echo'].post.requestBody);
  const accepts = addFormats(new Ajv2020({ strict: false })).compile({ ...schema, components });
  const place = { kind: 'shop', floor: null, mark: 1, extras: {} };

  expect(
    [
      [1, 'a'],
      ['a', 1],
      [0, 'a'],
    ].map((at) => accepts({ ...place, at })),
  ).toEqual([true, false, false]);
});

describe('withForrstRoutes', () => {
  it("keeps the application's routes and schemas, and null where it is allowed", async () => {
    const { paths, components } = (await get(app, '/docs-json')).body;

    expect(schemaOf(paths['/notes'].post.requestBody)).toEqual({ $ref: '#/components/schemas/Note' });
    expect([components.schemas.Note.required, components.schemas.ForrstNote.required]).toEqual([['pitch'], ['text']]);
    expect(schemaOf(paths['/forrst/orders.create'].post.requestBody).properties.note).toEqual({
      allOf: [{ $ref: '#/components/schemas/ForrstNote' }],
      nullable: true,
    });
  });

  it('makes a parameter of one in the prefix', async () => {
    const { nest } = await startApp({ ...shop, configure: (it) => it.setGlobalPrefix(':tenant') });
    const { paths } = withForrstRoutes(nest, { openapi: '3.1.0', paths: {} as any });

    expect(paths['/{tenant}/forrst/orders.create'].post.parameters[0]).toMatchObject({ name: 'tenant', in: 'path' });
  });

  it('says what is wrong with its use', async () => {
    const merge = (nest: any) => withForrstRoutes(nest, { openapi: '3.0.0' });

    await expect(startApp({ ...shop, configure: merge })).rejects.toThrow('Give Swagger a function');
    await expect(startApp({ configure: merge })).rejects.toThrow('Import ForrstOpenApiModule.forRoot()');
    expect(() => withForrstRoutes(app.nest, { swagger: '2.0' } as any)).toThrow('an OpenAPI 3 document');
  });
});

it('serves what `transform` makes of the document, and a failure if that is nothing', async () => {
  let change: (document: any) => any = (document) => ({ ...document, security: [] });
  const own = await startApp({ imports: [ForrstOpenApiModule.forRoot({ transform: (it) => change(it) })] });

  expect((await get(own, '/forrst/openapi.json')).body.security).toEqual([]);
  change = () => undefined;
  expect(await get(own, '/forrst/openapi.json')).toMatchObject({ status: 500, code: 'INTERNAL_ERROR' });
  expect(logs.at(-1)?.text).toContain('must return the document');
});

describe('forrst openapi', () => {
  it('writes the served document from a URL, and checks a file against a saved description', async () => {
    const description = forrst.save('forrst.json', JSON.stringify(app.nest.get(ForrstDescriber).document()));
    const check = async (...more: string[]) =>
      (await forrst.run('openapi', description, '-o', 'out.json', '--check', ...more)).code;

    expect((await forrst.run('openapi', `${app.origin}/forrst`, '--out', 'out.json')).code).toBe(0);
    expect(JSON.parse(readFileSync(forrst.path('out.json'), 'utf8'))).toEqual(await served());
    expect([await check(), await check('--path', '/api/forrst'), await check('--path', 'api')]).toEqual([0, 1, 2]);
  });

  it("gives a declared error the schema of its details, and follows another server's references", async () => {
    const description = {
      functions: [
        {
          name: 'a.b',
          version: '1.0.0',
          result: { schema: { $ref: '#/lost' } },
          errors: [{ $ref: '#/components/errors/Gone' }],
        },
      ],
      components: {
        errors: { Gone: { code: 'GONE', message: 'It has left', details: { $ref: '#/definitions/Since when' } } },
      },
      definitions: { 'Since when': { type: 'object', required: ['since'] } },
    };
    const { paths, components } = JSON.parse(
      (await forrst.run('openapi', forrst.save('other.json', JSON.stringify(description)))).stdout,
    );
    const { responses } = paths['/forrst/a.b'].post;

    expect(schemaOf(responses[200])).toEqual({});
    expect(schemaOf(responses[410]).properties.errors.items.anyOf[0].properties).toMatchObject({
      code: { enum: ['GONE'] },
      details: { $ref: '#/components/schemas/Since_when' },
    });
    expect(components.schemas.Since_when).toEqual({ type: 'object', required: ['since'] });
  });
});
