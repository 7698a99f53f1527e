import { Injectable } from '@nestjs/common';
import { ForrstFunction, ForrstMaintenance, memoryBackend, Replayable, type ForrstBackend } from 'nestjs-forrst';
import { ext, Latch, probe, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { isFinal } from './jobs';
import { asks, noted, script, startNode } from './trips';

jest.setTimeout(180_000);

const lease = 240;
const WRITE = /\.(set|swap|add|remove|delete)$/;
const UPKEEP = /^(operation-workers|maintenance)/;

@Injectable()
class Letters {
  @Replayable()
  @ForrstFunction('letters.send')
  send() {}
}

const start = (backend: ForrstBackend, concurrency: number) =>
  startNode(backend, { lease, concurrency }, { extensions: { replay: { lease } } }, [Letters]);
type Node = Awaited<ReturnType<typeof start>>;

interface Scene {
  /** Whether the node that dies runs operations. */
  works?: boolean;
  prepare?: (survivor: Node, backend: ForrstBackend) => Promise<any>;
  /** Resolves when the doomed node has made its last write, unless it dies first. */
  act: (doomed: Node, prepared: any) => Promise<unknown>;
  check: (survivor: Node, prepared: any, backend: ForrstBackend) => Promise<unknown>;
}

/** Plays the scene once for each write of a node, which loses its backend for good right after that write. */
async function afterEachWrite({ works, prepare, act, check }: Scene) {
  for (let lastWrite = 1; ; lastWrite++) {
    script.notes = [];
    const backend = memoryBackend();
    const link = unreliable(backend);
    const survivor = await start(backend, 0);
    const prepared = await prepare?.(survivor, backend);
    const doomed = await start(link.backend, works ? 1 : 0);
    const died = new Latch<boolean>();
    let writes = 0;
    link.beforeAnswer = (operation) => {
      if (!WRITE.test(operation) || UPKEEP.test(operation) || ++writes !== lastWrite) return;
      link.cut();
      died.open(true);
    };
    const acted = act(doomed, prepared).catch(() => undefined);
    await Promise.race([died.opened, acted]);
    link.cut();
    const hasDied = writes >= lastWrite;
    await doomed.close();
    const worker = await start(backend, 1);
    await check(survivor, prepared, backend);
    await Promise.all([survivor.close(), worker.close()]);
    if (!hasDied) return expect(lastWrite).toBeGreaterThan(3);
  }
}

const isTidy = (backend: ForrstBackend, id: string) =>
  until(async () => !(await backend.records('operation-calls').get(id)));

async function park(survivor: Node, backend: ForrstBackend) {
  const worker = await start(backend, 1);
  const id = await survivor.start('trips.book', { waits: true });
  await survivor.reaches(id, asks('Sure?'));
  await worker.close();
  return id;
}

describe('a node that dies after any one write', () => {
  beforeEach(() => {
    script.run = async (ctx, { waits }) => [await noted(ctx, 'hold'), waits && (await ctx.suspend('Sure?'))];
  });

  it('of accepting an operation leaves none pending', () =>
    afterEachWrite({
      act: (doomed) => doomed.submit('trips.book'),
      check: (survivor) => until(async () => (await survivor.list()).result.operations.every(isFinal)),
    }));

  it('of running an operation loses neither it nor a finished step', () =>
    afterEachWrite({
      works: true,
      async act(doomed) {
        script.run = async (ctx) => void script.notes.push(`after ${String(await noted(ctx, 'hold'))}`);
        await doomed.reaches(await doomed.start('trips.book'));
      },
      async check(survivor, _prepared, backend) {
        for (const { id } of (await survivor.list()).result.operations) {
          expect((await survivor.reaches(id)).status).toBe('completed');
          await isTidy(backend, id);
        }
        expect(script.notes.slice(script.notes.indexOf('after hold'))).not.toContain('hold');
      },
    }));

  it('of taking an answer either keeps it or still asks', () =>
    afterEachWrite({
      prepare: park,
      act: async (doomed, id) => {
        await doomed.resume(id, 'first');
        await doomed.list();
      },
      async check(survivor, id) {
        const { success } = (await survivor.resume(id, 'second', 1)).result;
        expect((await survivor.reaches(id)).result).toEqual(['hold', success.length ? 'second' : 'first']);
      },
    }));

  it('of a cancel leaves nothing behind', () =>
    afterEachWrite({
      prepare: park,
      act: async (doomed, id) => {
        await doomed.cancel(id);
        await doomed.list();
      },
      async check(survivor, id, backend) {
        await survivor.cancel(id);
        await isTidy(backend, id);
      },
    }));

  it('of accepting a replay leaves none queued', () =>
    afterEachWrite({
      prepare: (survivor) => survivor.app.nest.get(ForrstMaintenance).start({ reason: 'Moving' }),
      act: (doomed) => doomed.app.call('letters.send', {}, { extensions: [ext('replay')] }),
      async check({ app }) {
        await app.nest.get(ForrstMaintenance).end();
        await until(async () => {
          const { replays } = (await app.call('forrst.replay.list')).result;
          return replays.every(({ status }: any) => status === 'completed');
        });
      },
    }));
});

describe('an operation whose node dies again and again', () => {
  async function crashFourTimes(progresses: boolean) {
    script.run = async (ctx) => {
      if (progresses) await noted(ctx, `step ${probe().starts}`);
      return ctx.step('endless', () => probe().run(ctx));
    };
    const backend = memoryBackend();
    const front = await start(backend, 0);
    const id = await front.start('trips.book');
    for (let run = 1; run <= 4; run++) {
      const link = unreliable(backend);
      const worker = await startNode(link.backend, { lease }, { gracePeriod: 1 });
      await until(() => probe().starts === run);
      link.cut();
      await worker.close();
      if (isFinal(await front.reaches(id, ({ status }) => status !== 'processing'))) break;
    }
    return [probe().starts, (await front.status(id)).result.status];
  }

  it('fails after three runs without progress', async () => {
    expect(await crashFourTimes(false)).toEqual([3, 'failed']);
  });

  it('goes on while each run finishes a step', async () => {
    expect(await crashFourTimes(true)).toEqual([4, 'pending']);
  });
});
