import { IsOptional, IsString } from 'class-validator';
import fc from 'fast-check';
import {
  Args,
  AsyncOperation,
  Ctx,
  CurrentQuery,
  ForrstContext,
  ForrstFunction,
  ForrstHealthCheck,
  ForrstQuery,
  ForrstTrace,
  Queryable,
  queryArray,
  Streamable,
} from 'nestjs-forrst';
import { ForrstOpenApiModule } from 'nestjs-forrst/openapi';
import { NEVER, of } from 'rxjs';
import { z } from 'zod';
import { decodeJson } from '../../libs/support/src/decode-json';
import { operationsOn } from '../extensions/async/jobs';
import { useInboxes } from '../extensions/webhook/receiver';
import { ext, useApp } from '../support';

const Rows = () => Queryable({ type: 'row', id: 'integer', attributes: {} });
const rows = (query: ForrstQuery) => queryArray(query, [{ id: 1 }]);

class Search {
  @IsOptional() @IsString() sorts?: string;
}

class Desk {
  @ForrstFunction('desk.trace', { summary: 'The trace', tags: ['tools', { name: 'ops', summary: 'Operating' }] })
  trace(@Ctx() ctx: ForrstContext) {
    return ctx.get(ForrstTrace);
  }

  @AsyncOperation()
  @ForrstFunction('desk.wait')
  wait() {
    return NEVER;
  }

  @Streamable()
  @ForrstFunction('desk.feed')
  feed() {
    return of(1);
  }

  @Rows()
  @ForrstFunction('rows.plain')
  plain(@CurrentQuery() query: ForrstQuery) {
    return rows(query);
  }

  @Rows()
  @ForrstFunction('rows.field')
  field(@CurrentQuery() query: ForrstQuery, @Args('sorts') _sorts: string) {
    return rows(query);
  }

  @Rows()
  @ForrstFunction('rows.dto')
  dto(@CurrentQuery() query: ForrstQuery, @Args() _search: Search) {
    return rows(query);
  }

  @Rows()
  @ForrstFunction('rows.schema')
  schema(@CurrentQuery() query: ForrstQuery, @Args(z.object({ sorts: z.string() })) _search: object) {
    return rows(query);
  }

  @ForrstHealthCheck('cache')
  cache() {
    return { status: 'degraded', hit_rate: 0.5 };
  }

  @ForrstHealthCheck('loop')
  loop() {
    const result = { status: 'healthy', self: {} };
    return (result.self = result);
  }
}

const info = { contact: { name: 'Desk', email: 'desk@example.org' }, license: { name: 'MIT' } };
const servers = [{ name: 'live', url: 'https://{region}.example.org', variables: { region: { default: 'eu' } } }];
const inbox = useInboxes();
const app = useApp({
  providers: [Desk],
  imports: [ForrstOpenApiModule.forRoot()],
  options: {
    service: { name: 'desk', termsOfService: 'https://example.org/terms', servers, ...info },
    extensions: { simulation: true, async: { callbacks: { secret: 'sixteen characters', allow: ['127.0.0.1'] } } },
  },
});
const DESCRIBE = 'urn:cline:forrst:fn:describe';
const TRACED = ext('tracing', { trace_id: 't1' });

it('gives a cancelled operation an error, in status, watch and the callback', async () => {
  const [operations, { url, holds }] = [operationsOn(app), inbox()];
  const id = await operations.start('desk.wait', {}, { callback_url: url });

  await operations.cancel(id);

  const states = [
    (await operations.status(id)).result,
    await operations.reaches(id),
    (await holds(1))[0].event.callback,
  ];
  for (const state of states) expect(state).toMatchObject({ status: 'cancelled', errors: [{ code: 'CANCELLED' }] });
});

it.each([{ extensions: [TRACED] }, { headers: { 'x-forrst-trace-id': 't1' } }])(
  'starts a root span for %j',
  async (options) => {
    const reply = await app.call('desk.trace', {}, options);

    expect(reply.result).toEqual({ traceId: 't1', spanId: reply.data('tracing').span_id, headers: {} });
  },
);

it.each([
  ['FUNCTION_NOT_FOUND', 'desk.nothing', undefined, []],
  ['VERSION_NOT_FOUND', 'desk.trace', '9.0.0', []],
  ['EXTENSION_NOT_SUPPORTED', 'desk.trace', undefined, [ext('nothing')]],
  ['EXTENSION_NOT_APPLICABLE', 'desk.trace', undefined, [ext('async')]],
  ['INVALID_ARGUMENTS', 'desk.trace', undefined, [ext('deadline', { value: 'soon' })]],
])('has the tracing entry beside %s', async (code, name, version, others) => {
  const reply = await app.call(name, {}, { version, extensions: [TRACED, ...others] });

  const data = { trace_id: 't1', span_id: expect.any(String), duration: expect.any(Object) };
  expect([reply.code, reply.body.extensions]).toEqual([code, [{ urn: TRACED.urn, data }]]);
});

it('excludes the stream extension from a function that does not stream', async () => {
  const excluded = async (name: string) =>
    (await app.call(DESCRIBE, { function: name })).result.versions[0].extensions.excluded;

  expect(await excluded('desk.trace')).toContain('urn:forrst:ext:stream');
  expect(await excluded('desk.feed')).not.toContain('urn:forrst:ext:stream');
});

it('links each official extension to its page', async () => {
  const { extensions } = (await app.call('urn:cline:forrst:fn:capabilities')).result;

  expect(extensions.length).toBeGreaterThan(15);
  for (const { urn, documentation } of extensions)
    expect(documentation).toBe(`https://docs.cline.sh/forrst/extensions/${urn.split(':').at(-1)}`);
});

it.each(['plain', 'field', 'dto', 'schema'])(
  "refuses a query's options among the arguments of rows.%s",
  async (name) => {
    const refused = await app.call(`rows.${name}`, { filters: [], sorts: 'id' });

    expect(refused.error).toMatchObject({
      code: 'INVALID_ARGUMENTS',
      message: expect.stringContaining('urn:forrst:ext:query'),
      source: { pointer: '/call/arguments/filters' },
    });
    expect((await app.call(`rows.${name}`, { sorts: 'id' })).status).toBe(name === 'plain' ? 400 : 200);
  },
);

it.each([
  [DESCRIBE, 'terms_of_service'],
  ['urn:cline:forrst:ext:discovery:fn:describe', 'termsOfService'],
])('has tags, summaries, servers, contact and licence in %s', async (name, terms) => {
  const { result } = await app.call(name);

  expect(result).toMatchObject({ servers, info: { ...info, [terms]: 'https://example.org/terms' } });
  expect(result.functions.find((fn: any) => fn.name === 'desk.trace')).toMatchObject({
    summary: 'The trace',
    tags: [{ name: 'tools' }, { name: 'ops', summary: 'Operating' }],
  });
});

it('passes them on to OpenAPI', async () => {
  expect(await (await fetch(`${app.url}/openapi.json`)).json()).toMatchObject({
    info,
    paths: { '/forrst/desk.trace': { post: { summary: 'The trace', tags: ['tools', 'ops'] } } },
  });
});

it("reports a health check's own members, and fails only a check whose members are not JSON", async () => {
  expect((await app.call('urn:cline:forrst:fn:health')).result.components).toMatchObject({
    cache: { status: 'degraded', hit_rate: 0.5 },
    loop: { status: 'unhealthy' },
  });
});

describe('the position of a parse error', () => {
  it.each([
    ['{"id":"ééé","a":n', 'ope}'],
    ['{"a":"\\",x","b":[[],1,', ']}'],
    ['{"end of JSON":', 'x}'],
    ['\ufeff ', '<html>'],
    ['{"a":["x"],"b" ', ']'],
    ['', 'undefined'],
  ])('is the bytes of %j before %j', async (valid, rest) => {
    expect((await app.post(valid + rest)).error.source).toEqual({ position: Buffer.byteLength(valid) });
  });

  it('is that of a stray character, wherever it is', () => {
    const check = fc.property(fc.json({ stringUnit: 'binary', maxDepth: 3 }), fc.nat(), (json, cut) => {
      const characters = [...json];
      const valid = characters.slice(0, cut % (characters.length + 1)).join('');
      const body = Buffer.from(`${valid}\u0001${json.slice(valid.length)}    `);

      expect(() => decodeJson(body, undefined)).toThrow(
        expect.objectContaining({
          errors: [expect.objectContaining({ source: { position: Buffer.byteLength(valid) } })],
        }),
      );
    });
    fc.assert(check, { seed: 1, numRuns: 150, endOnFailure: true });
  });
});
