import { createForrstClient } from 'nestjs-forrst/client';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support';
import { ASYNC, inBackground, isFinal } from './support/calls';
import { useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis } from './support/redis-server';

const REPLACEMENTS = 9;
const BATCH = 50;
const QUESTIONS = ['seat', 'pay'];

interface Trip {
  id: string;
  name: string;
  /** The replacement during which it was accepted. */
  round: number;
  acknowledged: Set<string>;
  final?: any;
}

describeWithRedis('a rolling deploy', () => {
  const deployment = useDeployment('one server', { lease: 3000, concurrency: 10 });

  it('loses no operation, step, answer or chunk while each of three nodes is replaced three times', async () => {
    const nodes: NodeProcess[] = [];
    for (const place of [0, 1, 2]) nodes[place] = await deployment.start(`node ${place}`, { trips: 1 });
    let turn = 0;
    // Like a load balancer that learns late of a node's end.
    const anyNode = () => nodes[turn++ % nodes.length]!;
    const tryCall: NodeProcess['call'] = (...call) =>
      anyNode()
        .call(...call)
        .catch((): any => ({}));
    const trips: Trip[] = [];
    const askedAgain: string[] = [];
    let round = 0;

    let serial = 0;
    async function submit() {
      const trip = await until(async () => {
        // A call whose reply was lost may have been accepted, so each try has a name of its own.
        const name = `trip ${serial++}`;
        const id = (await tryCall('trips.book', { name }, { extensions: [inBackground()] })).data?.(
          'async',
        )?.operation_id;
        return id && { id, name, round, acknowledged: new Set<string>() };
      }, 60_000);
      trips.push(trip);
    }

    /** Each question stays open until a node has been replaced. */
    async function attend(trip: Trip) {
      const { id, acknowledged } = trip;
      const { result: state } = await tryCall(ASYNC.status, { operation_id: id });
      if (isFinal(state)) trip.final = state;
      if (!state?.suspended) return;
      if (acknowledged.has(state.prompt)) askedAgain.push(`${trip.name} ${state.prompt}`);
      if (round <= trip.round + QUESTIONS.indexOf(state.prompt)) return;
      const answer = { operation_ids: [id], values: { [id]: `${state.prompt}: yes` }, turns: { [id]: state.turn } };
      if ((await tryCall(ASYNC.resume, answer)).result?.success.includes(id)) acknowledged.add(state.prompt);
    }

    const done = new AbortController();
    const attending = (async () => {
      while (!done.signal.aborted) {
        const open = trips.filter(({ final }) => !final);
        await Promise.all(
          [0, 1, 2, 3].map(async () => {
            for (let trip = open.pop(); trip; trip = open.pop()) await attend(trip);
          }),
        );
        await sleep(200);
      }
    })();

    const client = createForrstClient({ url: nodes[0]!.url, fetch: (_url, init) => fetch(anyNode().url, init) });
    const streams: unknown[][] = [[], [], []];
    const reading = streams.map(async (chunks) => {
      for await (const chunk of client.stream('trips.count', {}, { signal: done.signal })) chunks.push(chunk);
    });
    const streamEndings = Promise.allSettled(reading);
    await until(() => streams.every((chunks) => chunks.length > 0));

    try {
      for (; round <= REPLACEMENTS; round++) {
        const before = trips.length;
        const submitted = Promise.all(
          [0, 1].map(async () => {
            for (let count = 0; count < BATCH / 2; count++) await submit();
          }),
        );
        await until(() => trips.length >= before + BATCH / 2, 60_000);
        if (round < REPLACEMENTS) {
          const place = round % 3;
          if (round % 2 === 0) expect(await nodes[place]!.shutDown()).toBe(0);
          else await nodes[place]!.kill();
          nodes[place] = await deployment.start(`node ${round + 3}`, { trips: round < 3 ? 1 : 2 });
        }
        await submitted;
      }
      round = Infinity;
      const lengths = streams.map(({ length }) => length);
      await until(() => trips.every(({ final }) => final), 120_000);
      await until(() => streams.every(({ length }, index) => length > lengths[index]!));
    } finally {
      done.abort();
      await attending;
    }

    expect(trips).toHaveLength(500);
    expect(new Set(trips.map(({ final }) => (final.result ?? JSON.stringify(final.errors)).toString()))).toEqual(
      new Set(['1.0.0', '2.0.0'].map((version) => `hold,seat: yes,price,pay: yes,charge,${version}`)),
    );
    expect(askedAgain).toEqual([]);
    const finished = new Set<string>();
    const repeated = deployment.journal().filter(({ name, step }) => {
      if (step === 'finished') finished.add(name);
      return step === 'started' && finished.has(name);
    });
    expect(repeated).toEqual([]);
    const nodesOf = ({ name }: Trip) => new Set(deployment.steps(`${name}/hold`).map((entry) => entry.split(' ')[1]));
    expect(trips.filter((trip) => nodesOf(trip).size > 1).length).toBeGreaterThan(50);
    expect(await streamEndings).toMatchObject(streams.map(() => ({ reason: { code: 'CANCELLED' } })));
    for (const chunks of streams) expect(chunks).toEqual(chunks.map((_, index) => index + 1));
  }, 300_000);
});
