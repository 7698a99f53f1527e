import fc from 'fast-check';
import { AsyncOperation, ForrstFunction, memoryBackend, type ForrstContext } from 'nestjs-forrst';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Latch, logs, startApp, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';
import { isFinal, operationsOn } from './jobs';

let run: { starts: number; teardowns: number; finish: Latch<string> };

class Racer {
  @AsyncOperation({ timeout: 40 })
  @ForrstFunction('race.run')
  race({ suspends }: { suspends: boolean }, ctx: ForrstContext) {
    const mine = run;
    mine.starts++;
    ctx.onTeardown(() => mine.teardowns++);
    const aborted = new Promise((_resolve, reject) => ctx.onTeardown(reject));
    return Promise.race([suspends ? ctx.suspend() : mine.finish.opened, aborted]);
  }
}

it('gives an operation one final state, however cancel, resume, timeout and completion race', async () => {
  const backend = memoryBackend();
  const startNode = () => startApp({ providers: [Racer], options: { backend: unreliable(backend).backend } });
  const nodes = [operationsOn(await startNode()), operationsOn(await startNode())];
  const move = fc.record({ kind: fc.constantFrom('cancel', 'resume', 'finish'), node: fc.nat(1), turns: fc.nat(60) });
  const seen = new Set<string>();

  const property = fc.asyncProperty(fc.boolean(), fc.array(move, { maxLength: 4 }), async (suspends, moves) => {
    run = { starts: 0, teardowns: 0, finish: new Latch() };
    const id = await nodes[0].start('race.run', { suspends });
    const watched = nodes.map(async (node) => (await node.watch(id)).rest());

    const replies = await Promise.all(
      moves.map(async ({ kind, node, turns }) => {
        for (let turn = 0; turn < turns; turn++) await nextTurn();
        if (kind === 'finish') return run.finish.open('finished');
        return kind === 'cancel' ? nodes[node].cancel(id) : nodes[node].resume(id, 'resumed');
      }),
    );

    const finals = (await Promise.all(watched)).map((events) =>
      events.flatMap(({ event, data }) => (event === 'data' && isFinal(data) ? [data] : [])),
    );
    const { result: stored } = await nodes[1].status(id);
    expect(finals).toEqual([[stored], [stored]]);
    const cancels = replies.filter((reply) => reply?.result?.status === 'cancelled');
    expect(cancels).toHaveLength(stored.status === 'cancelled' ? 1 : 0);
    expect(replies.filter((reply) => reply?.result?.success?.length).length).toBeLessThanOrEqual(1);
    await until(() => run.teardowns === run.starts);
    expect(run.starts).toBeLessThanOrEqual(1);
    seen.add(stored.status);
  });
  await fc.assert(property, { seed: 3, numRuns: 50 });

  expect([...seen].sort()).toEqual(['cancelled', 'completed', 'failed']);
  expect(logs.filter(({ level }) => level !== 'log')).toEqual([]);
}, 60_000);
