import { APP_GUARD } from '@nestjs/core';
import { createForrstClient, type ForrstClient } from 'nestjs-forrst/client';
import { asUser, CANCEL, HeaderUserGuard, Latch, startApp, until, useApp } from '../support';
import { answer, serve, stubbornProxy } from './servers';
import { failureOf, newJob, Work, type Job } from './work';

const app = useApp({ providers: [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }] });

const WAYS: Record<string, (client: ForrstClient, job: Job) => Promise<void>> = {
  async unsubscribing(client, job) {
    const subscription = client.observe('work.hold', job.args).subscribe();
    await job.started.opened;
    subscription.unsubscribe();
  },
  async aborting(client, job) {
    const stop = new AbortController();
    const failure = failureOf(client.call('work.hold', job.args, { signal: stop.signal }));
    await job.started.opened;
    stop.abort('enough');
    expect(await failure).toMatchObject({ code: 'CANCELLED', cause: 'enough', response: undefined });
  },
  async 'leaving the loop'(client, job) {
    for await (const chunk of client.stream('work.trickle', job.args)) if (chunk === 'first') break;
  },
  async 'closing an iterator that waits'(client, job) {
    const chunks = client.stream('work.trickle', job.args)[Symbol.asyncIterator]();
    await chunks.next();
    const pending = chunks.next();
    await chunks.return!();
    expect((await pending).done).toBe(true);
  },
  async 'unsubscribing from a stream'(client, job) {
    const first = new Latch<unknown>();
    const subscription = client.observeStream('work.trickle', job.args).subscribe(first.open);
    await first.opened;
    subscription.unsubscribe();
  },
};

describe.each(Object.entries(WAYS))('%s', (_name, stop) => {
  it('stops the work behind a proxy that keeps the upstream connection open', async () => {
    const { url, cancelStatuses } = await stubbornProxy(app.url);
    const job = newJob();
    await stop(createForrstClient({ url, ...asUser('u') }), job);
    await job.tornDown.opened;
    expect(await until(() => cancelStatuses[0])).toBe(200);
  });

  it('stops the work by the disconnect alone', async () => {
    const job = newJob();
    await stop(createForrstClient({ url: app.url, cancellation: false }), job);
    await job.tornDown.opened;
  });
});

it('resends a cancel that overtook its request', async () => {
  const gate = new Latch();
  const { url, seen, cancelStatuses } = await stubbornProxy(app.url, gate.opened);
  const job = newJob();
  const subscription = createForrstClient({ url }).observe('work.hold', job.args).subscribe();
  await until(() => seen.length);
  subscription.unsubscribe();
  expect(await until(() => cancelStatuses[0])).toBe(404);
  gate.open();
  await until(() => cancelStatuses.includes(200));
  expect(job.isTornDown).toBe(job.runs === 1);
});

it('sends nothing for a call that is stopped before it leaves', async () => {
  const fetch = jest.fn();
  const client = createForrstClient({ url: app.url, fetch });
  const waiting = createForrstClient({ url: app.url, fetch, headers: () => new Promise(() => undefined) });
  client.observe('work.echo').subscribe().unsubscribe();
  const failures = await Promise.all([
    failureOf(client.call('work.echo', {}, { signal: AbortSignal.abort() })),
    failureOf(client.call('work.echo', {}, { deadline: -1 })),
    failureOf(waiting.call('work.echo', {}, { deadline: 10 })),
  ]);
  expect(failures.map(({ code }) => code)).toEqual(['CANCELLED', 'DEADLINE_EXCEEDED', 'DEADLINE_EXCEEDED']);
  expect(fetch).not.toHaveBeenCalled();
});

it('in mode kill, waits for the work, and gives its result if it finished anyway', async () => {
  const job = newJob();
  const stop = new AbortController();
  const client = createForrstClient({ url: app.url, cancelMode: 'kill' });
  const result = client.call('work.stubborn', job.args, { signal: stop.signal });
  const { signal } = await job.started.opened;
  stop.abort();
  await until(() => signal.aborted);
  job.finish.open('finished');
  expect(await result).toBe('finished');
});

it('in mode skip, fails at once and lets the work run on', async () => {
  const job = newJob();
  const stop = new AbortController();
  const replies: number[] = [];
  const client = createForrstClient({
    url: app.url,
    fetch: (url, init) => fetch(url, init).then((reply) => (replies.push(reply.status), reply)),
  });
  const failure = failureOf(client.call('work.hold', job.args, { signal: stop.signal, cancelMode: 'skip' }));
  await job.started.opened;
  stop.abort();
  expect((await failure).code).toBe('CANCELLED');
  await until(() => replies.length === 2);
  expect([replies.sort(), job.isTornDown]).toEqual([[200, 499], false]);
  job.finish.open(null);
});

it('stops a call that has an idempotency key, which a disconnect would not', async () => {
  const job = newJob();
  const client = createForrstClient({ url: app.url });
  const subscription = client.observe('work.hold', job.args, { idempotencyKey: 'stop-me' }).subscribe();
  await job.started.opened;
  subscription.unsubscribe();
  await job.tornDown.opened;
});

it('stops the work when onProgress throws', async () => {
  const onProgress = () => {
    throw new Error('Broken gauge');
  };
  const { url, seen } = await stubbornProxy(app.url);
  const stream = createForrstClient({ url }).stream('work.list', { items: [1] }, { onProgress });
  await expect(stream.result()).rejects.toThrow('Broken gauge');
  await until(() => seen.some(({ call }) => call.function === CANCEL));
});

it('asks for fresh credentials if a cancel is refused for stale ones', async () => {
  let token = 'old';
  const cancelledAs = new Latch<unknown>();
  const { url, seen } = await serve(({ id, call }, response, { headers }) => {
    if (call.function !== CANCEL) return;
    if (headers.authorization === 'old') return answer(response, id, { errors: [{ code: 'UNAUTHORIZED' }] }, 401);
    answer(response, id, {});
    cancelledAs.open(headers.authorization);
  });
  const client = createForrstClient({ url, headers: () => ({ authorization: token }) });
  const subscription = client.observe('any.thing').subscribe();
  await until(() => seen.length);
  token = 'new';
  subscription.unsubscribe();
  expect(await cancelledAs.opened).toBe('new');
});

describe('without the extensions', () => {
  it('a server still answers, and a stop in mode kill falls back on the disconnect', async () => {
    const bare = await startApp({
      providers: [Work],
      options: { extensions: { cancellation: false, deadline: false } },
    });
    const client = createForrstClient({ url: bare.url, deadline: 60_000, cancelMode: 'kill' });
    expect(await client.call('work.plain', newJob().args)).toBe(1);
    const job = newJob();
    await WAYS.aborting!(client, job);
    await job.tornDown.opened;
  });

  it('a function that refuses them runs once, and is not offered them again', async () => {
    const { url, seen } = await stubbornProxy(app.url);
    const client = createForrstClient({ url, deadline: 60_000 });
    const { args } = newJob();
    expect([await client.call('work.plain', args), await client.call('work.plain', args)]).toEqual([1, 2]);
    expect(seen.map(({ extensions }) => extensions?.length)).toEqual([2, undefined, undefined]);
  });

  it('a server that ignores "required" is called again without them, but never without what the caller asked for', async () => {
    const { url } = await serve(({ id, extensions = [] }, response) => {
      const unsupported = extensions.map(({ urn }: any) => urn);
      const errors = [{ code: 'EXTENSION_NOT_SUPPORTED', message: 'No', details: { unsupported } }];
      answer(response, id, unsupported.length > 0 ? { errors } : { result: 'ran' });
    });
    const client = createForrstClient({ url, deadline: 60_000 });
    await expect(client.call('a.b', {}, { extensions: { dryRun: { enabled: true } } })).rejects.toMatchObject({
      code: 'EXTENSION_NOT_SUPPORTED',
    });
    expect(await client.call('a.b')).toBe('ran');
  });
});
