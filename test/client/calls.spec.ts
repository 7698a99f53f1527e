import { APP_GUARD } from '@nestjs/core';
import { createForrstClient, ForrstError, type ForrstClientOptions } from 'nestjs-forrst/client';
import { getEventListeners } from 'node:events';
import { inspect } from 'node:util';
import { firstValueFrom, lastValueFrom, Observable, toArray } from 'rxjs';
import { activeTimers, asUser, HeaderUserGuard, useApp } from '../support';
import { collect, failureOf, newJob, Work } from './work';

const app = useApp({ providers: [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }] });
const connect = (options: Partial<ForrstClientOptions> = {}) =>
  createForrstClient<Record<string, { arguments: object; result: any; chunk: any }>>({ url: app.url, ...options });

describe('a call', () => {
  it('sends arguments, context, caller and headers, and no extension that it does not need', async () => {
    const client = connect({ caller: 'kiosk', context: { a: 1 }, headers: async () => ({ 'X-User': 'u', b: '1' }) });
    const args = { big: 2n ** 64n, at: new Date(0), text: 'é\n"😀' };
    const seen = await client.call('work.echo', args, { context: { c: 3 }, headers: { B: undefined } });
    expect(seen.args).toEqual({ big: '18446744073709551616', at: '1970-01-01T00:00:00.000Z', text: args.text });
    expect(seen).toMatchObject({ context: { a: 1, c: 3, caller: 'kiosk' }, identity: 'u' });
    expect([seen.headers.b, seen.extensions]).toEqual([undefined, undefined]);
  });

  it('sends the arguments as they were when it was made', async () => {
    const args = { n: 1 };
    const pending = connect().call('work.echo', args);
    args.n = 2;
    expect((await pending).args).toEqual({ n: 1 });
  });

  it('keeps every error entry', async () => {
    const error = await failureOf(connect().call('work.fail'));
    expect(error).toBeInstanceOf(ForrstError);
    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', pointer: '/call/arguments/name', status: 400 });
    expect(error.errors[1]).toEqual({ code: 'OUT_OF_STOCK', message: 'None left', details: { sku: 'a' } });
    expect(error.response.envelope.errors).toEqual(error.errors);
  });

  it('gives the envelope and the data of extensions, in both spellings', async () => {
    for (const urnStyle of ['short', 'cline'] as const) {
      // Longer than a timer can hold.
      const response = await connect({ urnStyle }).request('work.echo', {}, { deadline: 30 * 86_400_000 });
      expect(response.envelope.id).toBe(response.headers.get('x-forrst-request-id'));
      const timed = await connect({ urnStyle }).request('work.echo', {}, { deadline: 60_000 });
      expect(timed.extension('deadline')?.remaining?.value).toBeGreaterThan(30_000);
    }
  });

  it('asks for a version', async () => {
    await expect(connect().call('work.echo', {}, { version: '9.0.0' })).rejects.toMatchObject({
      code: 'VERSION_NOT_FOUND',
    });
  });

  it('passes interceptors in order, which may change it or repeat it', async () => {
    const order: string[] = [];
    const client = connect({
      ...asUser('banned'),
      interceptors: [
        (call, next) => {
          order.push('outer');
          return next(call).catch(() => next({ ...call, ...asUser('renewed') }));
        },
        (call, next) => {
          order.push('inner');
          return next(call);
        },
      ],
    });
    expect((await client.call('work.echo')).identity).toBe('renewed');
    expect(order).toEqual(['outer', 'inner', 'inner']);
  });

  it('leaves no listener on a signal that 50 calls share, and no timer', async () => {
    const { signal } = new AbortController();
    const client = connect();
    await client.call('work.echo', {}, { deadline: 60_000 });
    const timers = activeTimers();
    const calls = Array.from({ length: 50 }, () => client.call('work.echo', {}, { signal, deadline: 60_000 }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await Promise.all(calls);
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    expect(activeTimers()).toBeLessThanOrEqual(timers);
  });

  it('is made by each subscription to an Observable, and not before', async () => {
    const job = newJob();
    const calls = connect().observe('work.plain', job.args);
    expect(calls).toBeInstanceOf(Observable);
    expect([await firstValueFrom(calls), await firstValueFrom(calls)]).toEqual([1, 2]);
  });
});

describe('bad input', () => {
  it.each([
    [{ url: 'localhost:3000' }, 'option "url" must be an http'],
    [{ url: undefined }, 'option "url"'],
    [{ retries: 3 }, 'unknown option "retries"'],
    [{ retry: { maxRetries: -1 } }, 'option "retry"'],
    [{ headers: new Headers() }, 'option "headers" must be a plain object'],
  ])('refuses the client options %j', (options, message) => {
    expect(() => connect(options as never)).toThrow(message);
  });

  it.each([['http://127.0.0.1/forrst'], [new URL('http://127.0.0.1/forrst')]])(
    'refuses %s in place of the options',
    (url) => {
      expect(() => createForrstClient(url as never)).toThrow('expected an object of options, such as { url }');
    },
  );

  it.each([
    [[1], {}, 'must be an object'],
    [{ n: NaN }, {}, '"n" cannot be sent'],
    [{ ids: new Set([1]) }, {}, '"ids" cannot be sent'],
    [{}, { idempotency_key: 'k' }, 'unknown option "idempotency_key"'],
    [{}, { inherit: { contexts: false } }, 'option "inherit"'],
    [{}, { deadline: '5s' }, 'option "deadline" must be a number'],
    [{}, { extensions: [{ urn: 'urn:a:b' }] }, 'option "extensions"'],
    [{}, { headers: { authorization: 'a\nb' } }, 'The header "authorization"'],
  ])('refuses the call %j %j', async (args, options, message) => {
    await expect(connect().call('work.echo', args, options as never)).rejects.toThrow(message);
  });

  it('keeps credentials out of a logged client', () => {
    expect(inspect(connect({ headers: { authorization: 'secret' } }), { depth: 9 })).not.toContain('secret');
  });
});

describe('a stream', () => {
  it('gives chunks, progress and the final value', async () => {
    const items = [{ status: 'connected' }, null, 'a\n\nevent: done\ndata: 1', '😀'.repeat(50_000)];
    const percents: unknown[] = [];
    const stream = connect().stream('work.list', { items }, { onProgress: ({ percent }) => percents.push(percent) });
    expect(await collect(stream)).toEqual(items);
    expect(await stream.result()).toEqual({ count: 4 });
    expect(percents.at(-1)).toBe(100);
    expect((await stream.response()).extension('stream')).toMatchObject({ completed: true });
    expect(() => stream[Symbol.asyncIterator]()).toThrow('only once');
  });

  it('gives its result to a caller that wants no chunks, and its chunks to a subscriber', async () => {
    const args = { items: [1, 2] };
    expect(await connect().stream('work.list', args).result()).toEqual({ count: 2 });
    expect(await lastValueFrom(connect().observeStream('work.list', args).pipe(toArray()))).toEqual([1, 2]);
  });

  it('throws a refusal, and an error after the chunks that came before it', async () => {
    await expect(collect(connect().stream('work.echo'))).rejects.toMatchObject({ code: 'EXTENSION_NOT_APPLICABLE' });
    const job = newJob();
    job.finish.open(new ForrstError('UNAVAILABLE', 'Gone away'));
    const chunks = connect().stream('work.trickle', job.args, { readOnly: true })[Symbol.asyncIterator]();
    expect((await chunks.next()).value).toBe('first');
    await expect(chunks.next()).rejects.toMatchObject({ code: 'UNAVAILABLE', status: 503 });
    expect(job.runs).toBe(1);
  });

  it('holds the server back while its reader pauses, and still meets its deadline', async () => {
    const job = newJob();
    const stream = connect().stream('work.flood', job.args, { deadline: 1000 });
    await stream[Symbol.asyncIterator]().next();
    await expect(stream.result()).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    await job.tornDown.opened;
    expect(job.runs).toBeLessThan(500);
  });
});

describe('an operation', () => {
  it('is watched, resumed and awaited, as the user who started it', async () => {
    const operation = await connect().start('work.ask', {}, asUser('u'));
    const statuses = [];
    for await (const { status, suspended, prompt } of operation.watch()) {
      statuses.push(status);
      if (suspended) await operation.resume(`${String(prompt)} Yes`);
    }
    expect(statuses.at(-1)).toBe('completed');
    expect(await operation.result()).toEqual({ answer: 'Go on? Yes' });
    await expect(operation.resume()).rejects.toMatchObject({ code: 'CONFLICT' });
    expect((await connect(asUser('u')).operation(operation.id!).status()).status).toBe('completed');
    await expect(connect().operation(operation.id!).result()).rejects.toMatchObject({
      code: 'ASYNC_OPERATION_NOT_FOUND',
    });
  });

  it('survives a wait that is given up, and stops on cancel', async () => {
    const job = newJob();
    const operation = await connect().start('work.hold', job.args);
    await job.started.opened;
    await expect(operation.result({ deadline: 50 })).rejects.toMatchObject({ code: 'DEADLINE_EXCEEDED' });
    for await (const { status } of operation.watch()) if (status === 'processing') break;
    expect([(await operation.status()).status, job.isTornDown]).toEqual(['processing', false]);
    await operation.cancel();
    await job.tornDown.opened;
    await expect(operation.result()).rejects.toMatchObject({ code: 'CANCELLED' });
  });

  it('throws the errors that it failed with', async () => {
    const job = newJob();
    job.finish.open(new ForrstError('OUT_OF_STOCK', 'None left'));
    const operation = await connect().start('work.hold', job.args);
    await expect(operation.result()).rejects.toMatchObject({ code: 'OUT_OF_STOCK', function: 'work.hold' });
  });

  it('is already completed if the server answers at once', async () => {
    const job = newJob();
    job.finish.open(7);
    const operation = await connect().start('work.hold', job.args, { extensions: { async: { preferred: false } } });
    expect([operation.id, await operation.result()]).toEqual([undefined, 7]);
    expect(await collect(operation.watch())).toMatchObject([{ status: 'completed', result: 7 }]);
    await expect(operation.cancel()).rejects.toMatchObject({ code: 'ASYNC_CANNOT_CANCEL' });
  });
});
