import { Injectable } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import {
  Args,
  AsyncOperation,
  AvailableInMaintenance,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstFunction,
  ForrstMaintenance,
  memoryBackend,
  Replayable,
  type ExtensionSettings,
  type ForrstBackend,
} from 'nestjs-forrst';
import { AsyncLocalStorage } from 'node:async_hooks';
import { z } from 'zod';
import { ext, HeaderUserGuard, startApp, until, type CallOptions, type TestApp } from '.';

export const requestStore = new AsyncLocalStorage<string>();

/** What the desk's functions have begun, in order, and what they do for a title. */
export const desk = {
  begun: [] as string[],
  work: (_title: string, _ctx: ForrstContext): unknown => undefined,
};

beforeEach(() => Object.assign(desk, { begun: [], work: () => undefined }));

const loan = z.object({ title: z.string() });

@Injectable()
class Desk {
  constructor(private readonly maintenance: ForrstMaintenance) {}

  @Replayable()
  @AsyncOperation()
  @DryRun(() => ({}))
  @ForrstFunction('books.lend')
  @ForrstFunction('books.lend', { version: '2.0.0' })
  @ForrstFunction('books.return')
  async lend(@Args(loan) { title }: z.output<typeof loan>, @Ctx() ctx: ForrstContext) {
    desk.begun.push(title);
    return (await desk.work(title, ctx)) ?? { title };
  }

  @ForrstFunction('books.count')
  @ForrstFunction('books.audit', { discoverable: false })
  count() {
    return 7;
  }

  @AvailableInMaintenance()
  @ForrstFunction('desk.close')
  async close() {
    return this.maintenance.drain((await this.maintenance.start({ reason: 'Closed' })).id, 10_000);
  }

  @AvailableInMaintenance()
  @ForrstFunction('desk.open')
  open() {
    return requestStore.run('operator', () => this.maintenance.end());
  }
}

export type DeskNode = Awaited<ReturnType<typeof startDesk>>;

/** One node of a service that lends books. */
export async function startDesk(extensions: ExtensionSettings = {}, backend: ForrstBackend = memoryBackend()) {
  const app: TestApp = await startApp({
    providers: [Desk, { provide: APP_GUARD, useClass: HeaderUserGuard }],
    options: { backend, extensions },
  });
  const replay = (name: string, id: string, options?: CallOptions) =>
    app.call(`forrst.replay.${name}`, { replay_id: id }, options);
  const lend = (title: unknown, replayOptions?: object, { extensions = [], ...options }: CallOptions = {}) =>
    app.call('books.lend', { title }, { ...options, extensions: [ext('replay', replayOptions), ...extensions] });
  return {
    ...app,
    maintenance: app.nest.get(ForrstMaintenance),
    replay,
    /** Declares the replay extension. */
    lend,
    /** Gives the id of the replay. */
    queue: async (...parameters: Parameters<typeof lend>): Promise<string> =>
      (await lend(...parameters)).data('replay').replay_id,
    reached: (status: string, id: string, options?: CallOptions) =>
      until(async () => {
        const { result } = await replay('status', id, options);
        return result?.status === status && result;
      }),
  };
}

/** `startDesk`, with the server in maintenance. */
export async function closedDesk(...parameters: Parameters<typeof startDesk>) {
  const node = await startDesk(...parameters);
  await node.maintenance.start({ reason: 'Dusting' });
  return node;
}

/** The error code that a plain call gets, if any. */
export const codeAt = async (node: DeskNode) => (await node.call('books.count')).code;
