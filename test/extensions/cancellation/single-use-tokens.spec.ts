import { Injectable } from '@nestjs/common';
import { Ctx, ForrstContext, ForrstFunction, memoryBackend } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { probe, startApp, until } from '../../support';
import { unreliable } from '../../support/unreliable-backend';

@Injectable()
class Work {
  @ForrstFunction('work.quick')
  quick() {}

  @ForrstFunction('work.slow')
  slow(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

async function startPair() {
  const backend = memoryBackend();
  const link = unreliable(backend);
  const worker = await startApp({ providers: [Work], options: { backend: link.backend } });
  const other = await startApp({ providers: [Work], options: { backend } });
  const cancels: Promise<Response>[] = [];
  const fetchOn = (_url: string, init: RequestInit) => {
    if (!init.keepalive) return fetch(worker.url, init);
    cancels.push(fetch(other.url, init));
    return cancels.at(-1)!.then((reply) => reply.clone());
  };
  const writes = () => link.operations.filter((name) => name.startsWith('cancellation-tokens'));
  return { client: createForrstClient({ url: worker.url, fetch: fetchOn }), writes, cancels };
}

describe("the client's own token, on a shared backend,", () => {
  it('costs a short call no write', async () => {
    const { client, writes } = await startPair();

    await client.call('work.quick', {}, { signal: new AbortController().signal });

    expect(writes()).toEqual([]);
  });

  it('is found by another node, even if the cancel comes at once', async () => {
    const { client } = await startPair();
    const stop = new AbortController();
    const call = client.call('work.slow', {}, { signal: stop.signal, cancelMode: 'kill' }).catch((error) => error);
    await probe().started.opened;

    stop.abort();

    expect((await call).response.envelope.errors).toMatchObject([{ code: 'CANCELLED' }]);
    expect(probe().teardowns).toBe(1);
  });

  it('tells another node of a call that a disconnect has stopped, so that the client stops asking', async () => {
    const { client, cancels } = await startPair();
    const stop = new AbortController();
    const call = client.call('work.slow', {}, { signal: stop.signal }).catch(() => undefined);
    await probe().started.opened;

    stop.abort();
    await call;

    await until(async () => (await cancels.at(-1))?.ok);
  });
});
