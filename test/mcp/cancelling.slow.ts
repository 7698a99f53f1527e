import { UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  Ctx,
  ForrstClient,
  ForrstClientModule,
  ForrstContext,
  ForrstFunction,
  InjectForrstClient,
  type ForrstModuleOptions,
} from 'nestjs-forrst';
import { ForrstMcpModule, McpTool } from 'nestjs-forrst/mcp';
import { redisBackend } from 'nestjs-forrst/redis';
import { describeWithRedis, RedisServer } from '../redis/support/redis-server';
import { asUser, HeaderUserGuard, Latch, logs, PLATFORMS, probe, startApp, useApp } from '../support';
import type { AppSetup, TestApp } from '../support';
import { connect, LEGACY, post, REVISIONS, textOf, toolCall } from './agents';

/** Knows a user of whom the global guard knows nothing. */
const localGuard = {
  canActivate: (context: any) => Boolean((context.switchToHttp().getRequest().user = { sub: 'local' })),
};

class Work {
  constructor(@InjectForrstClient('next') private readonly next: ForrstClient) {}

  @McpTool()
  @ForrstFunction('work.hold')
  hold(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @McpTool()
  @UseGuards(localGuard)
  @ForrstFunction('work.guarded')
  guarded(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @McpTool()
  @ForrstFunction('work.relay')
  relay() {
    return this.next.call('far.hold', {});
  }
}

class Far {
  @ForrstFunction('far.hold')
  hold(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

const downstream = useApp({ providers: [Far] });

const node = (platform: AppSetup['platform'], options: ForrstModuleOptions = {}): AppSetup => ({
  platform,
  options,
  imports: [
    ForrstMcpModule.forRoot(),
    ForrstClientModule.registerAsync({ name: 'next', useFactory: () => ({ url: downstream.url }) }),
  ],
  providers: [Work, { provide: APP_GUARD, useClass: HeaderUserGuard }],
});

type Agent = Awaited<ReturnType<typeof connect>>;

/** Calls a tool, and resolves once its work runs. */
async function begin({ call }: Agent, tool: string, name = 'work') {
  const controller = new AbortController();
  const progressed = new Latch();
  const result = call(tool, { name }, { signal: controller.signal, onprogress: () => progressed.open() });
  const ctx = await probe(name).started.opened;
  return {
    result,
    ctx,
    progress: () => (ctx.progress({ current: 1 }), progressed.opened),
    async cancel() {
      controller.abort();
      await expect(result).rejects.toThrow();
      await probe(name).stopped.opened;
    },
  };
}

const cancelOf = (requestId: number | string) => ({ method: 'notifications/cancelled', params: { requestId } });

async function sessionOn(app: TestApp, user: string) {
  const { transport } = await connect(app, LEGACY, asUser(user));
  return { 'mcp-session-id': transport.sessionId, 'x-user': user };
}

describe.each(PLATFORMS)('cancelling on %s', (platform) => {
  const app = useApp(node(platform, { extensions: { cancellation: false } }));

  describe.each(REVISIONS)('in revision %s', (revision) => {
    it.each(['work.hold', 'work.guarded', 'work.relay'])('tears %s down', async (tool) => {
      const agent = await connect(app, revision, asUser('ada'));
      const faults: Error[] = [];
      agent.client.onerror = (fault) => void faults.push(fault);
      const work = await begin(agent, tool);

      await work.cancel();

      expect([probe().teardowns, work.ctx.signal.aborted]).toEqual([1, true]);
      await agent.client.listTools();
      expect([...faults, ...logs.filter(({ level }) => level !== 'log')]).toEqual([]);
    });

    it('leaves alone the call of another client of the same user, which has the same id', async () => {
      const one = await begin(await connect(app, revision, asUser('ada')), 'work.hold', 'one');
      const other = await begin(await connect(app, revision, asUser('ada')), 'work.hold', 'other');
      await one.progress();

      await one.cancel();

      probe('other').finish('untouched');
      expect(textOf(await other.result)).toBe('untouched');
    });

    it('stops the work of a client that goes away', async () => {
      const agent = await connect(app, revision);
      const work = await begin(agent, 'work.hold');

      await Promise.all([agent.client.close(), expect(work.result).rejects.toThrow(), probe().stopped.opened]);
    });
  });

  it('takes a cancel only from the owner of the session, and for that very id', async () => {
    const session = await sessionOn(app, 'ada');
    const reply = post(app, toolCall('work.hold', { name: 'work' }, 7), session);
    await probe().started.opened;

    expect((await post(app, cancelOf(7), { ...session, 'x-user': 'banned' })).status).toBe(403);
    await post(app, cancelOf(7), { ...session, 'x-user': 'eve' });
    await post(app, cancelOf(7), { 'x-user': 'ada' });
    await post(app, cancelOf('7'), session);
    expect(probe().teardowns).toBe(0);
    expect((await post(app, cancelOf(7), session)).status).toBe(202);
    expect([probe().teardowns, (await reply).body]).toEqual([1, undefined]);
  });

  it('answers a running call at shutdown, and closes', async () => {
    const leaving = await startApp(node(platform));
    const works = await Promise.all(
      REVISIONS.map(async (revision) => begin(await connect(leaving, revision), 'work.hold', revision)),
    );
    await Promise.all(works.map((work) => work.progress()));

    await leaving.close();

    for (const { result } of works) expect(textOf(await result)).toMatch(/^UNAVAILABLE/);
  });
});

describeWithRedis('two nodes on Redis', () => {
  let redis: RedisServer;
  beforeAll(async () => void (redis = await RedisServer.start()));
  const [a, b] = PLATFORMS.map((platform) =>
    useApp({
      ...node(platform),
      get options() {
        return { backend: redisBackend({ url: redis.url }) };
      },
    }),
  ) as [TestApp, TestApp];
  afterAll(() => redis.remove());

  /** A balancer that sends each request to the node that did not get the last. */
  function inTurn(turn: number): typeof fetch {
    return (_url, init) => fetch(`${(init?.method === 'POST' && turn++ % 2 ? b : a).origin}/mcp`, init);
  }

  it.each(REVISIONS.flatMap((revision) => [0, 1].map((first) => [revision, first] as const)))(
    'lists, calls, reports and cancels in revision %s, beginning at node %d',
    async (revision, first) => {
      const agent = await connect(a, revision, { ...asUser('ada'), fetch: inTurn(first) });
      const bystander = await connect(a, revision, { ...asUser('ada'), fetch: inTurn(first) });
      for (const { client } of [agent, bystander]) expect((await client.listTools()).tools).toHaveLength(3);
      const other = await begin(bystander, 'work.hold', 'other');
      const work = await begin(agent, 'work.hold');
      await work.progress();

      await work.cancel();

      probe('other').finish('untouched');
      expect(textOf(await other.result)).toBe('untouched');
    },
  );

  it('stops a call that its cancel has overtaken', async () => {
    const session = await sessionOn(a, 'ada');
    const marker = post(b, toolCall('work.hold', { name: 'marker' }, 2), session);
    await probe('marker').started.opened;
    await post(a, cancelOf(1), session);
    // Messages keep their order, so the first cancel has arrived when the second has.
    await Promise.all([post(a, cancelOf(2), session), marker]);

    expect((await post(b, toolCall('work.hold', { name: 'work' }, 1), session)).body).toBeUndefined();
    expect(probe().starts).toBe(0);
  });

  it('catches up on a cancel that was sent while the node could not listen', async () => {
    const session = await sessionOn(a, 'ada');
    const reply = post(b, toolCall('work.hold', { name: 'work' }), session);
    await probe().started.opened;

    await redis.use(async (admin) => {
      await admin.config('SET', 'maxclients', '1');
      await admin.call('CLIENT', 'KILL', 'TYPE', 'pubsub');
      await post(a, cancelOf(1), session);
      expect(probe().teardowns).toBe(0);
      await admin.config('SET', 'maxclients', '1000');
    });

    await reply;
    expect(probe().teardowns).toBe(1);
  });
});
