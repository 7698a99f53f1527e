import { ForrstMaintenance, memoryBackend } from 'nestjs-forrst';
import { ext, probe, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { OURS } from './jobs';
import { asks, noted, script, startNode } from './trips';

const FRONT = { concurrency: 0, lease: 300 };

beforeEach(() => {
  script.run = async (ctx) => [
    await noted(ctx, 'hold'),
    await ctx.suspend('Sure?'),
    await ctx.suspend('Sure?'),
    await noted(ctx, 'pay'),
  ];
});

describe('turns', () => {
  it.each(['trips.book', 'trips.once'])('keep one approval of %s from answering two questions', async (name) => {
    const node = await startNode(undefined);
    const id = await node.start(name);
    const { turn } = await node.reaches(id, asks('Sure?'));

    expect((await node.resume(id, 'yes', turn)).result.success).toEqual([id]);
    const next = await node.reaches(id, (state) => state.turn > turn);
    expect((await node.resume(id, 'yes', turn)).result).toEqual({
      success: [],
      error: { [id]: 'The answer is for turn 1, but the operation is at turn 2' },
    });
    await node.resume(id, 'no', next.turn);

    expect((await node.reaches(id)).result).toEqual(['hold', 'yes', 'no', 'pay']);
  });

  it('must be positive whole numbers', async () => {
    const node = await startNode(undefined);
    const resume = (turns: unknown) => node.app.call(`${OURS}resume`, { operation_ids: ['a'], turns });

    for (const turns of [{ a: '1' }, { a: 0 }, [1], 1]) expect((await resume(turns)).code).toBe('INVALID_ARGUMENTS');
    expect((await resume([])).result.error).toHaveProperty('a');
  });
});

describe('a suspended operation that may rerun', () => {
  it('outlasts any number of clean stops, and is resumed with every worker gone', async () => {
    const backend = memoryBackend();
    const front = await startNode(backend, FRONT);
    const id = await front.start('trips.book');
    for (const [turn, answer] of [
      [1, 'yes'],
      [2, 'no'],
    ] as const) {
      const worker = await startNode(backend);
      const asked = await front.reaches(id, (state) => state.turn === turn);
      await worker.close();
      for (let deploy = 0; deploy < 3; deploy++) await (await startNode(backend)).close();

      expect((await front.status(id)).result).toEqual(asked);
      expect((await front.resume(id, answer, turn)).result.success).toEqual([id]);
      expect((await front.resume(id, 'again', turn)).result.success).toEqual([]);
    }
    await startNode(backend);

    expect((await front.reaches(id)).result).toEqual(['hold', 'yes', 'no', 'pay']);
    expect(script.notes).toEqual(['hold', 'pay']);
  });

  it('keeps an answer that was given after its node had died', async () => {
    const backend = memoryBackend();
    const link = unreliable(backend);
    const doomed = await startNode(link.backend, { lease: 300 });
    const front = await startNode(backend, FRONT);
    const id = await front.start('trips.book');
    await front.reaches(id, asks('Sure?'));

    link.cut();
    await doomed.close();
    expect((await front.resume(id, 'yes', 1)).result.success).toEqual([id]);
    await startNode(backend);
    await front.reaches(id, ({ turn }) => turn === 2);
    await front.resume(id, 'no', 2);

    expect((await front.reaches(id)).result).toEqual(['hold', 'yes', 'no', 'pay']);
  });

  it('asks again, in a new turn, if the prompt has changed', async () => {
    let price = 10;
    script.run = (ctx) => ctx.suspend({ price });
    const backend = memoryBackend();
    const [front, worker] = [await startNode(backend, FRONT), await startNode(backend)];
    const id = await front.start('trips.book');
    await front.reaches(id, asks({ price: 10 }));
    await worker.close();
    await front.resume(id, 'ten is fine');

    price = 99;
    await startNode(backend);

    expect(await front.reaches(id, asks({ price: 99 }))).toMatchObject({ suspended: true, turn: 2 });
  });

  it('does not take the answer of a question inside a finished step for a later one', async () => {
    script.run = async (ctx) => [await ctx.step('ask', () => ctx.suspend('Sure?')), await ctx.suspend('Sure?')];
    const backend = memoryBackend();
    const [front, worker] = [await startNode(backend, FRONT), await startNode(backend)];
    const id = await front.start('trips.book');
    await front.reaches(id, asks('Sure?'));
    await front.resume(id, 'yes');
    await front.reaches(id, ({ turn }) => turn === 2);
    await worker.close();
    await front.resume(id, 'no');
    await startNode(backend);

    expect((await front.reaches(id)).result).toEqual(['yes', 'no']);
  });

  it.each(['resume', 'cancel'] as const)('keeps its lock through a deploy, until a %s ends it', async (ending) => {
    script.run = (ctx, { waits }) => (waits ? ctx.suspend('Sure?') : 'rival');
    const backend = memoryBackend();
    const [front, worker] = [await startNode(backend, FRONT), await startNode(backend)];
    const lock = ext('atomic-lock', { key: 'seat', ttl: { value: 1, unit: 'minute' } });
    const rival = () => front.app.call('trips.book', {}, { extensions: [lock] });
    const accepted = await front.app.call(
      'trips.book',
      { waits: true },
      { extensions: [lock, ext('async', { preferred: true })] },
    );
    const id = accepted.data('async').operation_id;
    await front.reaches(id, asks('Sure?'));
    await worker.close();

    expect((await rival()).code).toBe('LOCK_ACQUISITION_FAILED');
    await front[ending](id);
    await startNode(backend);

    expect((await front.reaches(id)).status).toBe(ending === 'resume' ? 'completed' : 'cancelled');
    await until(async () => (await rival()).result);
  });

  it('is cancelled, and times out, while no node holds it', async () => {
    const backend = memoryBackend();
    const [front, worker] = [await startNode(backend, FRONT), await startNode(backend)];
    const ids = [
      await front.start('trips.book'),
      await front.start('trips.hurried'),
      await front.start('trips.hurried'),
    ];
    for (const id of ids) await front.reaches(id, asks('Sure?'));
    await worker.close();
    const [cancelled, unanswered, answered] = ids as [string, string, string];

    expect((await front.cancel(cancelled)).result.status).toBe('cancelled');
    await front.resume(answered, 'yes');

    for (const id of [unanswered, answered])
      expect(await front.reaches(id)).toMatchObject({ timed_out: true, errors: [{ code: 'DEADLINE_EXCEEDED' }] });
    for (const id of ids) await until(async () => !(await backend.records('operation-journal').get(`${id}:0`)));
  });
});

describe('a running operation that may rerun', () => {
  it('loses no run to a clean stop', async () => {
    script.run = (ctx) => probe().run(ctx);
    const backend = memoryBackend();
    const front = await startNode(backend, FRONT);
    const id = await front.start('trips.book');
    for (let run = 1; run <= 4; run++) {
      const worker = await startNode(backend);
      await until(() => probe().starts === run);
      if (run < 4) await worker.close();
    }
    probe().finish('done');

    expect((await front.reaches(id)).result).toBe('done');
  });
});

it('is resumed in a maintenance, ahead of those that wait for its end, so that the drain ends', async () => {
  script.run = (ctx, { waits }) => (waits ? ctx.suspend('Sure?') : 'ran');
  const backend = memoryBackend();
  const node = await startNode(backend, { concurrency: 1 });
  const unaware = await startNode(backend, FRONT, { extensions: { maintenance: false } });
  const maintenance = node.app.nest.get(ForrstMaintenance);
  const id = await node.start('trips.once', { waits: true });
  await node.reaches(id, asks('Sure?'));

  const window = await maintenance.start({ reason: 'Moving' });
  const queued = await unaware.start('trips.once');
  const drained = maintenance.drain(window.id, 15_000);
  expect((await node.resume(id, 'yes')).result.success).toEqual([id]);
  expect(await drained).toBe(true);

  expect((await unaware.reaches(id)).result).toBe('yes');
  expect((await node.status(queued)).result.status).toBe('pending');
});
