import { Injectable, NotFoundException, ParseIntPipe, UseGuards } from '@nestjs/common';
import fc from 'fast-check';
import {
  Args,
  AsyncOperation,
  Cacheable,
  Deprecated,
  DryRun,
  ForrstFunction,
  RateLimit,
  Redact,
  Simulate,
  Streamable,
} from 'nestjs-forrst';
import { of } from 'rxjs';
import { asUser, ext, HeaderUserGuard, logs, useApp, type CallOptions } from '../../support';

let book: Record<string, unknown>;
let revision: { tag?: unknown; lastModified?: Date } | undefined;
let runs: number;

@Injectable()
@UseGuards(HeaderUserGuard)
class Books {
  @Cacheable({ maxAge: 90_000 })
  @Redact({ fields: ['pin'] })
  @ForrstFunction('books.get')
  get(@Args('missing') missing?: boolean) {
    if (missing) throw new NotFoundException();
    return book;
  }

  @Cacheable({ revision: 'revisionOf' })
  @ForrstFunction('books.text')
  text(@Args('id', ParseIntPipe) id: number) {
    runs++;
    return { id };
  }

  revisionOf(id: unknown) {
    if (typeof id !== 'number') throw new Error('The pipes did not run');
    return revision;
  }

  @Cacheable({ revision: () => ({ tag: 1 }) })
  @Deprecated({ message: 'Going.' })
  @RateLimit({ limit: 100, window: 60_000 })
  @Streamable()
  @AsyncOperation()
  @DryRun(() => ({ wouldAffect: [] }))
  @Simulate([{ name: 'default', output: 'canned' }])
  @ForrstFunction('books.pages')
  pages() {
    return of(1, 2);
  }
}

describe('caching', () => {
  const app = useApp({ providers: [Books], options: { extensions: { simulation: true } } });
  const ask = (name: string, conditions: unknown = {}, args = {}, { extensions = [], ...rest }: CallOptions = {}) =>
    app.call(name, args, { ...rest, extensions: [ext('caching', conditions), ...extensions] });
  const etagOf = async (name: string, args = {}, options?: CallOptions): Promise<string> =>
    (await ask(name, {}, args, options)).data('caching').etag;

  beforeEach(() => {
    book = { title: 'Alder', pages: 80 };
    revision = { tag: 7, lastModified: new Date('2031-04-06T08:00:00.750Z') };
    runs = 0;
  });

  it('tags a result, and answers that tag with null', async () => {
    const first = await ask('books.get');
    const { etag } = first.data('caching');
    const second = await ask('books.get', { if_none_match: etag });
    const max_age = { value: 90, unit: 'second' };

    expect(etag).toMatch(/^"[\w-]{32}"$/);
    expect([first.result, first.data('caching')]).toEqual([book, { cache_status: 'miss', etag, max_age }]);
    expect([second.status, second.result, second.error]).toEqual([200, null, undefined]);
    expect(second.data('caching')).toEqual({ cache_status: 'hit', etag, max_age });
  });

  it('changes the tag with the content, not with the order of members', async () => {
    const if_none_match = await etagOf('books.get');
    book = { pages: 80, title: 'Alder' };
    const reordered = await ask('books.get', { if_none_match });
    book.pages = 81;
    const changed = await ask('books.get', { if_none_match });

    expect(reordered.data('caching').cache_status).toBe('hit');
    expect([changed.result, changed.data('caching').cache_status]).toEqual([book, 'miss']);
    expect(changed.data('caching').etag).not.toBe(if_none_match);
  });

  it.each<[string, (etag: string) => string, string]>([
    ['a weak tag', (etag) => `W/${etag}`, 'hit'],
    ['an unquoted tag', (etag) => etag.slice(1, -1), 'miss'],
    ['a list', (etag) => `"a", ${etag}`, 'miss'],
    ['a star', () => '*', 'miss'],
  ])('compares %s', async (_name, spell, status) => {
    const reply = await ask('books.get', { if_none_match: spell(await etagOf('books.get')) });

    expect(reply.data('caching').cache_status).toBe(status);
  });

  it('adds nothing unasked, and reads no HTTP condition', async () => {
    const reply = await app.call('books.get', {}, { headers: { 'if-none-match': await etagOf('books.get') } });

    expect([reply.result, reply.body.extensions]).toEqual([book, undefined]);
  });

  it('misses by time when no time is known', async () => {
    expect((await ask('books.get', { if_modified_since: '2099-01-01T00:00:00Z' })).result).toEqual(book);
  });

  it('tags what the caller sees, so that a tag says nothing of a masked value', async () => {
    book.pin = '1234';
    const before = await etagOf('books.get');
    book.pin = '4321';

    expect(await etagOf('books.get')).toBe(before);
    expect(await etagOf('books.get', {}, { extensions: [ext('redact', { fields: ['title'] })] })).not.toBe(before);
  });

  it('skips the method while the caller holds the current revision', async () => {
    const if_none_match = await etagOf('books.text', { id: '1' });
    const hit = await ask('books.text', { if_none_match }, { id: '1' });
    expect([hit.result, runs]).toEqual([null, 1]);
    expect(hit.data('caching')).toEqual({
      cache_status: 'hit',
      etag: if_none_match,
      last_modified: '2031-04-06T08:00:00.750Z',
    });

    revision = { tag: 8 };
    expect((await ask('books.text', { if_none_match }, { id: '1' })).result).toEqual({ id: 1 });
  });

  it('gives one revision another tag for other arguments, callers, locales and masks', async () => {
    const tags = await Promise.all([
      etagOf('books.text', { id: 1 }),
      etagOf('books.text', { id: 2 }),
      etagOf('books.text', { id: 1 }, asUser('ann')),
      etagOf('books.text', { id: 1 }, { extensions: [ext('locale', { language: 'en', currency: 'EUR' })] }),
      etagOf('books.text', { id: 1 }, { extensions: [ext('redact', { fields: ['id'] })] }),
    ]);

    expect(new Set(tags).size).toBe(5);
  });

  it('hashes the result when the revision is unknown, and logs one that is malformed', async () => {
    revision = undefined;
    const hit = await ask('books.text', { if_none_match: await etagOf('books.text', { id: 1 }) }, { id: 1 });
    expect([hit.data('caching').cache_status, runs]).toEqual(['hit', 2]);

    revision = { tag: {} };
    expect((await ask('books.text', {}, { id: 1 })).code).toBe('INTERNAL_ERROR');
    expect(logs[0]?.text).toContain('What "revision" of @Cacheable on');
  });

  it.each([
    [{ if_modified_since: '2031-04-06T08:00:00Z' }, 'hit'],
    [{ if_modified_since: '2031-04-06t10:00:00+02:00' }, 'hit'],
    [{ if_modified_since: '2031-04-06 08:00:00+00:00' }, 'hit'],
    [{ if_modified_since: '2031-04-06T07:59:59.999Z' }, 'miss'],
    [{ if_modified_since: '2032-01-01T00:00:00Z', if_none_match: '"other"' }, 'miss'],
  ])('takes %j as a %s', async (conditions, status) => {
    const reply = await ask('books.text', conditions, { id: 1 });

    expect([reply.data('caching').cache_status, runs]).toEqual([status, status === 'hit' ? 0 : 1]);
  });

  it('runs guards, pipes and the other extensions on a hit', async () => {
    const future = { if_modified_since: '2099-01-01T00:00:00Z' };
    const hit = await ask('books.pages', { if_none_match: await etagOf('books.pages') });

    expect((await ask('books.text', future, { id: 1 }, asUser('banned'))).code).toBe('FORBIDDEN');
    expect((await ask('books.text', future, { id: 'x' })).code).toBe('INVALID_ARGUMENTS');
    expect([hit.result, hit.data('deprecation').warnings.length]).toEqual([null, 1]);
    expect(hit.headers.get('ratelimit-remaining')).toBe('98');
  });

  it('is bypassed by an error', async () => {
    const reply = await ask('books.get', {}, { missing: true });

    expect([reply.code, reply.data('caching')]).toEqual(['NOT_FOUND', { cache_status: 'bypass' }]);
  });

  it.each([
    ['dry-run', { enabled: true }, 'valid'],
    ['simulation', { enabled: true }, 'scenario'],
    ['async', { preferred: true }, 'operation_id'],
  ])('is bypassed by %s', async (name, options, proof) => {
    const if_none_match = await etagOf('books.pages');
    const reply = await ask('books.pages', { if_none_match }, {}, { extensions: [ext(name, options)] });

    expect(reply.data('caching')).toEqual({ cache_status: 'bypass' });
    expect(reply.data(name)).toHaveProperty(proof);
  });

  it('is bypassed by a stream', async () => {
    const extensions = [ext('caching', { if_none_match: await etagOf('books.pages') })];
    const events = await (await app.stream('books.pages', {}, { extensions })).rest();

    expect(events.map(({ event }) => event)).toEqual(['data', 'data', 'done', 'complete']);
    expect(events[3]?.data.extensions).toContainEqual(expect.objectContaining({ data: { cache_status: 'bypass' } }));
  });

  it.each([
    ['if_none_match', 7],
    ['if_modified_since', 'Sun, 06 Apr 2031 08:00:00 GMT'],
    ['if_modified_since', '2031-02-30T08:00:00Z'],
    ['if_modified_since', '2031-04-06T08:00:00'],
  ])('points at %s: %j', async (option, value) => {
    const { error } = await ask('books.text', { [option]: value }, { id: 1 });

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${option}` } });
    expect(runs).toBe(0);
  });

  it('gives two results one tag only if they are equal', async () => {
    const tagOf = (value: unknown) => ((book = { value }), etagOf('books.get'));
    const value = fc.oneof(fc.constantFrom(null, 0, '0', '', [], {}, [[]], [null]), fc.string());
    const property = fc.asyncProperty(value, value, async (one, other) => {
      expect((await tagOf(one)) === (await tagOf(other))).toBe(JSON.stringify(one) === JSON.stringify(other));
    });
    await fc.assert(property, { seed: 6, numRuns: 20 });
  });
});
