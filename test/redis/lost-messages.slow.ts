import { until } from '../support';
import { ASYNC, backendHealthOf, callWithToken, cancel, finalStateOf } from './support/calls';
import { statusOf, submit, untilHealthy } from './support/calls';
import { ENDLESS_LEASE, PREFIX, useDeployment } from './support/deployment';
import type { NodeProcess } from './support/node-process';
import { describeWithRedis, HOST } from './support/redis-server';

describeWithRedis('a node that misses messages', () => {
  const deployment = useDeployment('one server', { lease: ENDLESS_LEASE });
  let front: NodeProcess, runner: NodeProcess;

  /** The user has the rights that docs/production.md lists. */
  async function startAsUser(name: string, concurrency: number) {
    const rights = [`~${PREFIX}:*`, `&${PREFIX}:*`, '+@all', '-@dangerous', '+info'];
    await deployment.redis.command('ACL', 'SETUSER', name, 'on', '>secret', ...rights);
    return deployment.start(name, {
      redis: { url: `redis://${name}:secret@${HOST}:${deployment.redis.port}` },
      concurrency,
    });
  }

  async function deafen({ name }: NodeProcess) {
    await deployment.redis.command('ACL', 'SETUSER', name, '-subscribe');
    await deployment.redis.command('CLIENT', 'KILL', 'USER', name, 'TYPE', 'pubsub');
  }

  const letHear = ({ name }: NodeProcess) => deployment.redis.command('ACL', 'SETUSER', name, '+subscribe');

  beforeAll(
    async () => void ([front, runner] = await Promise.all([startAsUser('front', 0), startAsUser('runner', 5)])),
  );
  afterEach(() => untilHealthy(front, runner));

  it.each(['request', 'confirmation'])('is made up for when it is a cancel %s', async (lost) => {
    const deaf = lost === 'request' ? runner : front;
    const call = callWithToken(runner, 'work.hold', lost);
    await deployment.reached(lost, 'started');

    const verdict = await deployment.redis.use(async (observer) => {
      let messages = 0;
      await observer.on('pmessage', () => messages++).psubscribe(`${PREFIX}:channel:*`);
      await deafen(deaf);
      const answer = cancel(front, lost);
      await until(() => messages >= (lost === 'request' ? 1 : 2));
      await letHear(deaf);
      return answer;
    });

    expect(verdict.result).toEqual({ cancelled: true, token: lost });
    expect(deployment.steps(lost)).toEqual(['runner started', 'runner unsubscribed']);
    expect((await call).code).toBe('CANCELLED');
  });

  it('is never reported as cancelled while it hears nothing, and its health says so', async () => {
    const call = callWithToken(runner, 'work.hold', 'unheard');
    await deployment.reached('unheard', 'started');
    await deafen(runner);

    expect((await cancel(front, 'unheard')).code).toBe('UNAVAILABLE');
    await until(async () => (await backendHealthOf(runner)).message?.includes('Messages from other nodes'));
    await letHear(runner);
    runner.release('unheard');
    expect((await call).result).toEqual({ name: 'unheard', node: 'runner' });
  });

  it('catches up on the cancel and the resume of its operations', async () => {
    const [held, asking] = [await submit(front, 'work.hold', 'held'), await submit(front, 'work.ask', 'asking')];
    await deployment.reached('held', 'started');
    await until(async () => (await statusOf(front, asking)).suspended);
    await deafen(runner);

    await front.call(ASYNC.cancel, { operation_id: held });
    await front.call(ASYNC.resume, { operation_ids: [asking], values: { [asking]: 'yes' } });
    expect(deployment.steps('held')).toEqual(['runner started']);
    await letHear(runner);

    await deployment.reached('held', 'unsubscribed');
    expect((await finalStateOf(front, asking)).result.answer).toBe('yes');
  });

  it('gives a watcher the final state that it missed', async () => {
    const id = await submit(front, 'work.hold', 'watched');
    await deployment.reached('watched', 'started');
    const watch = await front.stream(ASYNC.watch, { operation_ids: [id] });
    await deafen(front);
    runner.release('watched');
    await finalStateOf(runner, id);
    await letHear(front);

    expect(JSON.stringify(await watch.rest()).match(/"status":"completed"/g)).toHaveLength(1);
  });
});
