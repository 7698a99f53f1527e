import { stubbornProxy } from '../client/servers';
import { newJob, Work } from '../client/work';
import { useApp } from '../support';
import { bundleForBrowser, describeInBrowser, useBrowser } from '../support/browser';

jest.setTimeout(120_000);

describeInBrowser('React in Chromium', () => {
  const app = useApp({ providers: [Work] });
  const browser = useBrowser();

  it("tears down the server's work when components unmount, and starts it again when they return", async () => {
    const [report, feed] = [newJob(), newJob()];
    // The proxy keeps its upstream connections open, so only a cancel request stops the work.
    const tab = await browser.open((await stubbornProxy(app.url)).url);
    await tab.addScriptTag({ content: await bundleForBrowser('test/tanstack/page.ts', 'page') });
    const props = `${JSON.stringify(report.args)}, ${JSON.stringify(feed.args)}`;
    await tab.evaluate(`page.render(document.body.appendChild(document.createElement('div')), ${props})`);
    await Promise.all([report.started.opened, feed.started.opened, tab.getByText('feed: first').waitFor()]);
    expect(await tab.locator('p').allTextContents()).toEqual(['report: idle', 'report: fetching', 'feed: first']);
    expect([report.isTornDown, feed.isTornDown]).toEqual([false, false]);

    await tab.getByRole('button').click();
    await Promise.all([report.tornDown.opened, feed.tornDown.opened]);

    report.finish.open('ready');
    feed.finish.open('last');
    await tab.getByRole('button').click();
    await Promise.all([tab.getByText('report: ready').waitFor(), tab.getByText('feed: first,last').waitFor()]);
    expect([report.runs, feed.runs]).toEqual([2, 2]);
  });
});
