import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { readFile } from 'node:fs/promises';
import { AppModule } from '../../apps/sample/src/app.module';
import { probe, startApp, useApp } from '../support';
import { describeInBrowser } from '../support/browser';
import { useExplorer } from './explorer-page';
import { MARKUP, Workshop } from './workshop';

describeInBrowser('the page of the explorer', () => {
  const visit = useExplorer();
  const setup = { imports: [ForrstExplorerModule], providers: [Workshop] };
  const app = useApp({ ...setup, options: { service: { name: 'workshop', description: MARKUP } } });
  const open = (name: string) => visit(`${app.origin}/forrst/explorer#${name}`);

  it("shows the server's text as text, wherever it stands", async () => {
    const it = await open('text.markup');
    expect(JSON.parse(await it.region('Example result').locator('pre').innerText())).toEqual({ [MARKUP]: [MARKUP] });
    await it.send('Failed');
    await it.page.getByText('Details').click();
    await it.page.getByText('The whole entry').click();
    const places = ['.about', '.description', '.notice.warn', '.notice.bad', '.field-head', '.faults', '.prefill'];
    for (const place of [...places, '.progress', '.reference', '.field option'])
      expect(await it.page.locator(place).first().textContent()).toContain(MARKUP);
    expect(await it.field('Chunks').innerText()).toBe(JSON.stringify(MARKUP));
    expect(await it.page.locator('body :is(img, b, script)').count()).toBe(0);
    expect(await it.page.title()).toBe('text.markup · workshop');
  });

  it('opens on an overview, grouped by tag or else by prefix, with the description to download', async () => {
    const it = await open('');
    const main = it.page.getByRole('main');
    expect(await main.innerText()).toContain('If a call fails with 401');
    const groups = () => main.getByRole('heading', { level: 3 }).allInnerTexts();
    expect(await groups()).toEqual(['calls', 'categories', 'orders', 'text', 'work']);
    expect(await main.getByRole('link', { name: 'orders.place' }).innerText()).toMatch(/Buys things\.$/);
    const [download] = await Promise.all([
      it.page.waitForEvent('download'),
      it.button('Download the description').click(),
    ]);
    const description = JSON.parse(await readFile(await download.path(), 'utf8'));
    expect(description).toEqual((await app.call('urn:cline:forrst:fn:describe')).result);

    const named = (name: string) => description.functions.find((fn: { name: string }) => fn.name === name);
    Object.assign(named('calls.echo'), { tags: [{ name: MARKUP }], summary: MARKUP });
    Object.assign(named('calls.count'), { tags: [{ $ref: '#/components/tags/Tally' }] });
    description.components.tags = { Tally: { name: 'Tally' } };
    await it.page.route('**/forrst', (route) =>
      route.fulfill({ json: { protocol: {}, id: route.request().postDataJSON().id, result: description } }),
    );
    await it.page.reload();
    await it.link('calls.echo').waitFor();
    expect(await groups()).toEqual([MARKUP, 'categories', 'orders', 'Tally', 'text', 'work']);
    expect(await it.link('calls.echo').textContent()).toBe(`calls.echo${MARKUP}`);
    await main.getByRole('link', { name: 'calls.echo' }).click();
    expect(await it.page.locator('h2:focus').innerText()).toBe('calls.echo');
    expect(await it.page.locator('body :is(img, b, script)').count()).toBe(0);
  });

  it('brings a linked function into view, in the list and on a phone', async () => {
    const it = await open('');
    await it.page.setViewportSize({ width: 900, height: 320 });
    await it.page.evaluate('location.hash = "work.stream"');
    await it.page.reload();
    expect((await it.link('work.stream').boundingBox())?.y).toBeLessThan(300);
    await it.page.setViewportSize({ width: 360, height: 400 });
    expect(await it.links().count()).toBe(0);
    await it.page.getByRole('button', { name: 'Functions' }).click();
    await it.link('work.operation').click();
    const { y } = (await it.page.getByRole('heading', { name: 'work.operation' }).boundingBox())!;
    expect([y > 0, y < 200, await it.links().count()]).toEqual([true, true, 0]);
  });

  it("brings an extension's form into view, stays still at Send, and keeps the status in view", async () => {
    const it = await open('orders.place');
    // Unlike check(), this scrolls nothing by itself.
    await it.page.getByRole('checkbox', { name: 'deadline' }).dispatchEvent('click');
    const [form, send] = [await it.field('Options of deadline').boundingBox(), await it.button('Send').boundingBox()];
    expect(form!.y + form!.height).toBeLessThan(send!.y);
    await it.button('Send').dispatchEvent('click');
    await it.reaches('Completed');
    expect(await it.field('Options of deadline').boundingBox()).toEqual(form);
    await it.page.setViewportSize({ width: 1280, height: 400 });
    await it.page.getByText('Response headers').scrollIntoViewIfNeeded();
    const [status, main] = [
      await it.page.getByRole('status').boundingBox(),
      await it.page.getByRole('main').boundingBox(),
    ];
    expect(status!.y).toBeGreaterThan(main!.y);
  });

  it('searches names and descriptions', async () => {
    const it = await open('');
    await it.field('Search functions').fill('BUYS orders');
    expect(await it.links().allInnerTexts()).toEqual([expect.stringContaining('orders.place')]);
    await it.field('Search functions').fill('.*');
    await it.page.getByText('No function matches.').waitFor();
  });

  it('finds, sends, cancels and sends again by keyboard alone', async () => {
    const it = await open('');
    const press = async (...keys: string[]) => {
      for (const key of keys) await it.page.keyboard.press(key);
    };
    await press('/');
    await it.page.keyboard.type('work.');
    await press('ArrowDown', 'ArrowDown', 'Enter');
    expect(await it.page.locator('h2:focus').innerText()).toBe('work.call');
    await press('Control+Enter');
    await probe().started.opened;
    const cancel = it.button('Cancel').and(it.page.locator(':focus'));
    for (let tabs = 0; tabs < 30 && (await cancel.count()) === 0; tabs++) await press('Tab');
    await press('Enter');
    await it.reaches('Cancelled');
    await press('Enter');
    await it.reaches('Running');
  });

  it("follows the system's theme until one is picked, and remembers that", async () => {
    const { page, field } = await open('');
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    await field('Theme').selectOption('Light');
    await page.reload();
    expect(await background()).toBe(light);
  });

  it('fits a phone', async () => {
    const it = await open('text.markup');
    await it.page.setViewportSize({ width: 360, height: 640 });
    await it.send('Failed');
    expect(await it.page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  });

  it('says so when the address names no function', async () => {
    const it = await open('gone%');
    expect(await it.page.getByRole('main').innerText()).toBe('The service has no gone%.');
  });

  it('asks for credentials when describe is guarded, on Fastify under a prefix', async () => {
    const { origin } = await startApp({
      ...setup,
      platform: 'fastify',
      options: { path: '/rpc', extensions: { discovery: { authorize: ({ headers }) => headers['x-key'] === 'k' } } },
      configure: (nest) => nest.setGlobalPrefix('api'),
    });
    const it = await visit(`${origin}/api/rpc/explorer/#orders.place@1.0.0`);
    expect(await it.page.getByRole('alert').innerText()).toContain('FORBIDDEN');
    await it.field('Header name').fill('X-Key');
    await it.field('Header value').fill('k');
    await it.page.keyboard.press('Enter');
    await it.send();
    expect(await it.result()).toBe('the first version');
  });

  it('says so when the server has gone', async () => {
    const server = await startApp(setup);
    const it = await visit(`${server.origin}/forrst/explorer#calls.echo`);
    await server.close();
    await it.send('Failed');
    expect(await it.region('Response').innerText()).toContain('could not be reached');
  });

  it("builds a query from the names that the sample's function accepts", async () => {
    const { origin } = await startApp({ options: null, imports: [AppModule] });
    const it = await visit(`${origin}/forrst/explorer#orders.create`);
    await it.field('Header value').fill('Bearer manager-token');
    for (let orders = 0; orders < 3; orders++) await it.send();
    await it.link('orders.list').click();
    await it.page.getByRole('checkbox', { name: 'query' }).check();
    await it.button('Add a filter').click();
    await it.field('attribute of filter 1').selectOption('id');
    await it.field('operator of filter 1').selectOption('equals');
    await it.send('Failed');
    expect(await it.faultAt('value of filter 1')).toBeDefined();
    await it.field('value of filter 1').fill('2');
    await it.send();
    expect((await it.result()).data).toEqual([expect.objectContaining({ id: '2' })]);

    await it.button('Add a filter').click();
    await it.field('boolean of filter 2').selectOption('or');
    await it.field('operator of filter 2').selectOption('in');
    await it.field('value of filter 2').fill('1, 3');
    await it.button('Add a sort').click();
    await it.field('limit').fill('2');
    await it.field('Only these fields').getByLabel('status').check();
    await it.send();
    const only = (id: string) => expect.objectContaining({ id, attributes: { status: expect.any(String) } });
    expect((await it.result()).data).toEqual([only('1'), only('2')]);
  });

  it('says what to do about a 401 and a 403, and masks the token', async () => {
    const { origin } = await startApp({ options: null, imports: [AppModule] });
    const it = await visit(`${origin}/forrst/explorer#audit.list`);
    await it.send('Failed');
    await it.button('Enter credentials').click();
    await it.page.keyboard.type('a/b');
    expect(await it.field('Header value').inputValue()).toBe('a/b');
    expect(await it.field('Header value').getAttribute('type')).toBe('password');
    await it.button('Show the credentials').click();
    expect(await it.field('Header value').getAttribute('type')).toBe('text');
    await it.button('Send').click();
    await it.page.getByText('did not accept these credentials').waitFor();
    await it.field('Header value').fill('Bearer clerk-token');
    await it.button('Send').click();
    await it.page.getByText('may not do this').waitFor();
  });

  it('is on in the sample, where every extension that it offers starts with valid options', async () => {
    const { origin } = await startApp({ options: null, imports: [AppModule] });
    const it = await visit(`${origin}/forrst/explorer`);
    await it.field('Header value').fill('Bearer manager-token');
    const tried = new Set<string | null>();
    for (const link of await it.links().all()) {
      await link.click();
      // A webhook needs an address that only the user knows.
      for (const chip of await it.page.locator('[data-urn^="urn:forrst:"]:not([data-urn$=":webhook"])').all()) {
        const urn = await chip.getAttribute('data-urn');
        if (tried.has(urn)) continue;
        tried.add(urn);
        await chip.getByRole('checkbox').check();
        await it.button('Send').click();
        await it.page
          .getByRole('status')
          .getByText(/Completed|Failed/)
          .waitFor();
        expect(`${urn} ${await it.region('Response').innerText()}`).not.toMatch(/\/extensions\/|EXTENSION_|INVALID_/);
        await chip.getByRole('checkbox').uncheck();
      }
    }
    expect(tried.size).toBeGreaterThan(9);
  }, 240_000);
});
