import { createServer } from 'node:http';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { useApp } from '../../support';
import { describeInBrowser, useBrowser } from '../../support/browser';
import { AWKWARD_CURSORS, Journal } from './journal';

jest.setTimeout(120_000);

describeInBrowser("Chromium's EventSource", () => {
  const app = useApp({ providers: [Journal] });
  const browser = useBrowser();

  /** `EventSource` can only GET. This makes the call, passes its bytes on, and hangs up after each event. */
  const gateway = createServer((request, response) => {
    if (request.url !== '/events') return response.end();
    const id = request.headers['last-event-id'];
    void app.stream('journal.next', {}, { headers: id ? { 'last-event-id': String(id) } : {} }).then(async (stream) => {
      let bytes = Buffer.from('retry: 1\n\n');
      for await (const piece of stream.response.body!) {
        bytes = Buffer.concat([bytes, piece]);
        if (/^data: .*\n\n/ms.test(bytes.toString())) break;
      }
      response.writeHead(200, { 'content-type': 'text/event-stream' }).end(bytes);
    });
  });
  beforeAll(() => once(gateway.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => gateway.close().closeAllConnections());

  it('resumes after any cursor', async () => {
    const tab = await browser.open(`http://127.0.0.1:${(gateway.address() as AddressInfo).port}`);

    const seen = await tab.evaluate<string[]>(`new Promise((resolve) => {
      const [source, seen] = [new EventSource('/events'), []];
      const finish = () => (source.close(), resolve(seen));
      source.addEventListener('data', ({ data }) => seen.push(data) > 50 && finish());
      source.addEventListener('done', finish);
    })`);

    expect(seen.map((json) => JSON.parse(json))).toEqual(AWKWARD_CURSORS);
  });
});
