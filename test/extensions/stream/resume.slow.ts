import { ClassSerializerInterceptor, UseInterceptors } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Exclude } from 'class-transformer';
import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction, Redact, Streamable } from 'nestjs-forrst';
import { createTestClient } from 'nestjs-forrst/testing';
import { of } from 'rxjs';
import { envelope, ext, HeaderUserGuard, logs, PLATFORMS, probe, startApp, useApp } from '../../support';
import { AWKWARD_CURSORS, Journal } from './journal';

class Entry {
  @Exclude() secret = 'hidden';
  ssn = '078-05-2045';
  at = new Date(0);
}

class Others {
  @Redact({ fields: ['ssn'] })
  @UseInterceptors(ClassSerializerInterceptor)
  @Streamable({ cursor: (chunk) => Object.values(chunk).join() })
  @ForrstFunction('other.masked')
  masked() {
    return of(new Entry());
  }

  @Streamable({ cursor: (chunk: { id: { text: string } }) => chunk.id.text })
  @ForrstFunction('other.live')
  live(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable()
  @ForrstFunction('other.once')
  async *once(@Args('size') size: number | undefined, @Ctx() ctx: ForrstContext) {
    yield 'x'.repeat(size ?? 1);
    return { cursor: ctx.cursor };
  }

  @AsyncOperation()
  @ForrstFunction('other.large')
  large(@Args('size') size: number) {
    return 'x'.repeat(size);
  }
}

const providers = [Journal, Others, { provide: APP_GUARD, useClass: HeaderUserGuard }];

describe.each(PLATFORMS)('resumable streams on %s', (platform) => {
  const app = useApp({
    platform,
    providers,
    configure: (nest) => nest.enableCors({ exposedHeaders: ['x-total'] }),
  });

  /** The events as a parser that is not ours reads them. */
  async function read(name: string, args: object = {}, headers: Record<string, string> = {}) {
    const { response } = await app.stream(name, args, { headers });
    const events: EventSourceMessage[] = [];
    createParser({ onEvent: (event) => events.push(event) }).feed(await response.text());
    return events;
  }
  const post = (name: string, options: object, headers: Record<string, string> = {}) =>
    app.post(envelope(name, {}, { extensions: [ext('stream', { accept: true, ...options })] }), { headers });
  const cursorSeen = async (options: object, headers: Record<string, string> = {}) => {
    const body = JSON.stringify(envelope('journal.echo', {}, { extensions: [ext('stream', options)] }));
    const init = { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } };
    return JSON.parse(
      /^event: done\ndata: (.*)$/m.exec(
        (await (await fetch(app.url, init)).text()).replaceAll('\u2028', '\\u2028'),
      )![1]!,
    ).cursor;
  };

  it('gives each chunk, and nothing else, an id', async () => {
    const events = await read('journal.echo', { names: ['1', 'a/b:c=', 'a b'] });

    expect(events.map(({ event, id }) => [event, id])).toEqual([
      ['data', '1'],
      ['data', 'a/b:c='],
      ['data', 'a%20b'],
      ['done', undefined],
      ['complete', undefined],
    ]);
  });

  it('gets any cursor back unchanged, by the header and by the option', async () => {
    const events = await read('journal.echo', { names: AWKWARD_CURSORS });

    expect(events).toHaveLength(AWKWARD_CURSORS.length + 2);
    for (const [index, cursor] of AWKWARD_CURSORS.entries()) {
      expect(await cursorSeen({ accept: true }, { 'last-event-id': events[index]!.id! })).toBe(cursor);
      expect(await cursorSeen({ accept: true, cursor })).toBe(cursor);
    }
  });

  it('prefers the option to the header, and takes an empty header or null for no cursor', async () => {
    expect(await cursorSeen({ accept: true, cursor: '' }, { 'last-event-id': '1' })).toBe('');
    expect(await cursorSeen({ accept: true, cursor: null }, { 'last-event-id': '' })).toBeUndefined();
  });

  it('computes the cursor from what the caller sees', async () => {
    const [first] = await read('other.masked');

    expect(first?.id).toBe('***,1970-01-01T00:00:00.000Z');
  });

  it.each<[string, object, Record<string, string>, string, RegExp]>([
    ['journal.echo', { cursor: 'é'.repeat(513) }, {}, 'INVALID_ARGUMENTS', /at most 1024 bytes/],
    ['journal.echo', { cursor: 7 }, {}, 'INVALID_ARGUMENTS', /must be a string/],
    ['journal.echo', {}, { 'last-event-id': 'x'.repeat(1025) }, 'INVALID_REQUEST', /at most 1024 bytes/],
    ['journal.echo', {}, { 'last-event-id': '%E9' }, 'INVALID_REQUEST', /exactly as it was sent/],
    ['journal.echo', {}, { 'last-event-id': 'é' }, 'INVALID_REQUEST', /exactly as it was sent/],
    ['journal.echo', { accept: false, cursor: '1' }, {}, 'EXTENSION_NOT_APPLICABLE', /needs "accept": true/],
    ['other.once', { cursor: '1' }, {}, 'EXTENSION_NOT_APPLICABLE', /cannot resume/],
    ['journal.echo', { cursor: '1' }, { 'x-user': 'banned' }, 'FORBIDDEN', /Forbidden/],
  ])('refuses a cursor for %s, case %#', async (name, options, headers, code, message) => {
    expect((await post(name, options, headers)).error).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it('leaves the header alone for a stream that is not resumable', async () => {
    const events = await read('other.once', {}, { 'last-event-id': '%E9' });

    expect(events.slice(0, 2)).toEqual([
      { event: 'data', data: '"x"' },
      { event: 'done', data: '{}' },
    ]);
  });

  it.each([
    [{ id: { text: 'x'.repeat(1025) } }, /too long: the limit is 1024 bytes/],
    [{ id: { text: 7 } }, /must be a string, but is of type number/],
    [{}, /^Internal/i],
  ])('fails rather than send a chunk without its cursor, case %#', async (chunk, message) => {
    const stream = await app.stream('other.live');
    probe().values.next(chunk);

    expect(await stream.rest()).toMatchObject([
      { event: 'error', data: { code: 'INTERNAL_ERROR', message: expect.stringMatching(message) } },
      { event: 'complete' },
    ]);
    expect(probe().teardowns).toBe(1);
    expect(logs).toContainEqual({ level: 'error', text: expect.stringContaining('Others.live') });
  });

  it('tears the work down on a disconnect', async () => {
    const { response } = await app.stream('other.live');

    await response.body!.cancel();

    await probe().stopped.opened;
  });

  it('says in the head how it beats and whether it resumes, also to a page of another origin', async () => {
    const headOf = async (name: string) =>
      Object.fromEntries((await app.stream(name, {}, { headers: { origin: 'http://127.0.0.1' } })).response.headers);

    expect(await headOf('journal.echo')).toMatchObject({
      'x-forrst-heartbeat-ms': '15000',
      'x-forrst-resumable': '1.0.0',
      'access-control-expose-headers': 'x-total, x-forrst-heartbeat-ms, x-forrst-resumable',
    });
    expect(await headOf('other.once')).not.toHaveProperty('x-forrst-resumable');
  });
});

it('describes a function as resumable', async () => {
  const app = await startApp({ providers });
  const { result } = await app.call('urn:cline:forrst:fn:describe');
  const entryOf = (name: string) => result.functions.find((fn: any) => fn.name === name);
  const settingsOf = (name: string) => entryOf(name)['x-extensions'].find(({ urn }: any) => urn.endsWith(':stream'));

  expect([settingsOf('journal.echo').resumable, settingsOf('other.once').resumable]).toEqual([true, undefined]);
});

it('refuses to start with a cursor that is no function', async () => {
  class Mistaken {
    @Streamable({ cursor: 'id' as never })
    @ForrstFunction('mistaken.rows')
    rows() {}
  }

  await expect(startApp({ providers: [Mistaken] })).rejects.toThrow(/Mistaken\.rows.*expected a function/s);
});

it('resumes without a socket', async () => {
  const client = createTestClient((await startApp({ providers })).nest);

  expect(await client.stream('journal.echo', {}, { cursor: 'é\n' }).result()).toEqual({ cursor: 'é\n' });
});

it('can watch an operation whose result is just under the limit, but gives other streams no slack', async () => {
  const maxResponseBytes = 100_000;
  const app = await startApp({ providers, options: { limits: { maxResponseBytes } } });
  const size = maxResponseBytes - 10;
  const { operation_id } = (
    await app.call('other.large', { size }, { extensions: [ext('async', { preferred: true })] })
  ).data('async');

  const states = await (
    await app.stream('urn:nestjs:forrst:ext:async:fn:watch', { operation_ids: [operation_id] })
  ).rest();
  const [refusal] = await (await app.stream('other.once', { size: maxResponseBytes })).rest();

  expect(states.at(-3)?.data.result).toHaveLength(size);
  expect(refusal?.data.details).toEqual({ max_response_bytes: maxResponseBytes });
});
