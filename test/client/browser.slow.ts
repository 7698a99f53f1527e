import type * as Client from 'nestjs-forrst/client';
import { AWKWARD_CURSORS, Journal } from '../extensions/stream/journal';
import { until, useApp } from '../support';
import { bundleForBrowser, describeInBrowser, useBrowser } from '../support/browser';
import { faultyNetwork } from './faulty-network';
import { stubbornProxy } from './servers';
import { newJob, Work } from './work';

declare const forrst: typeof Client;
declare const page: { stop(): void };
declare function cut(): Promise<void>;

jest.setTimeout(120_000);

describeInBrowser('the client in Chromium', () => {
  const app = useApp({ providers: [Work, Journal], configure: (nest) => nest.enableCors() });
  const browser = useBrowser();
  let content: string;
  beforeAll(async () => void (content = await bundleForBrowser('libs/client/src/index.ts', 'forrst')));

  /** The page is served by a proxy that keeps the upstream connection open, so only a cancel request stops work. */
  async function open() {
    const proxy = await stubbornProxy(app.url);
    const tab = await browser.open(proxy.url);
    await tab.addScriptTag({ content });
    return { tab, proxy };
  }

  it('calls another origin, and fails with the errors', async () => {
    const { tab } = await open();
    const seen = await tab.evaluate(async (url) => {
      const client = forrst.createForrstClient({ url, headers: { authorization: 'Bearer t' } });
      const error = await client.call('work.fail').catch((failure: unknown) => failure);
      return {
        echo: await client.call('work.echo', { text: 'é😀' }, { deadline: 60_000 }),
        codes: error instanceof forrst.ForrstError && error.errors.map(({ code }) => code),
      };
    }, app.url);
    expect(seen).toMatchObject({
      echo: { args: { text: 'é😀' }, headers: { authorization: 'Bearer t' } },
      codes: ['INVALID_ARGUMENTS', 'OUT_OF_STOCK'],
    });
  });

  it('streams from a relative URL', async () => {
    const { tab } = await open();
    const seen = await tab.evaluate(async () => {
      const stream = forrst.createForrstClient({ url: '/forrst' }).stream('work.list', { items: [1, 'two'] });
      const chunks = [];
      for await (const chunk of stream) chunks.push(chunk);
      return [chunks, await stream.result()];
    });
    expect(seen).toEqual([[1, 'two'], { count: 2 }]);
  });

  it('resumes a stream from another origin', async () => {
    const [{ tab }, network] = [await open(), await faultyNetwork(app.url)];
    await tab.exposeFunction('cut', network.cut);
    const seen = await tab.evaluate(async (url) => {
      const names = [];
      for await (const name of forrst.createForrstClient({ url }).stream('journal.next')) {
        names.push(name);
        await cut();
      }
      return JSON.stringify(names);
    }, network.url);
    expect(JSON.parse(seen)).toEqual(AWKWARD_CURSORS);
  });

  it('cancels by unsubscribing and by leaving the loop', async () => {
    const { tab, proxy } = await open();
    const [observed, streamed] = [newJob(), newJob()];
    await tab.evaluate((args) => {
      const subscription = forrst.createForrstClient({ url: '/forrst' }).observe('work.hold', args).subscribe();
      Object.assign(globalThis, { page: { stop: () => subscription.unsubscribe() } });
    }, observed.args);
    await observed.started.opened;
    await tab.evaluate(() => page.stop());
    await tab.evaluate(async (args) => {
      for await (const chunk of forrst.createForrstClient({ url: '/forrst' }).stream('work.trickle', args))
        if (chunk) break;
    }, streamed.args);
    await Promise.all([observed.tornDown.opened, streamed.tornDown.opened]);
    await until(() => proxy.cancelStatuses.length === 2);
    expect(proxy.cancelStatuses).toEqual([200, 200]);
  });
});
