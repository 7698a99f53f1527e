import { createForrstClient } from 'nestjs-forrst/client';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Webhook } from 'standardwebhooks';
import { secretOf, useInboxes } from '../extensions/webhook/receiver';
import { probe, useApp } from '../support';
import { describeInBrowser } from '../support/browser';
import { Depot } from './depot';
import { useExplorer } from './explorer-page';
import { MARKUP, Workshop } from './workshop';

describeInBrowser('calls from the explorer', () => {
  const visit = useExplorer();
  const newInbox = useInboxes();
  const webhook = { secret: secretOf('depot'), allow: ['127.0.0.1'] };
  const app = useApp({
    imports: [ForrstExplorerModule],
    providers: [Workshop, Depot],
    options: { extensions: { webhook } },
  });
  const open = (name: string) => visit(`${app.origin}/forrst/explorer#${name}`);
  const ITEM = { email: 'user@example.com', count: 1 };

  it('sends arguments that are prefilled from the schema, and then edited', async () => {
    const it = await open('orders.place');
    await it.send();
    expect(await it.result()).toEqual({ customer: 'text', items: [ITEM] });
    await it.field('customer').fill('007');
    await it.field('rush').selectOption('false');
    await it.button('Add item to items').click();
    await it.field('items/1/count').fill('5');
    await it.button('Remove items/0').click();
    await it.send();
    expect(await it.result()).toEqual({ customer: '007', items: [{ ...ITEM, count: 5 }], rush: false });
  });

  it('shows a validation error at its field, until it is mended', async () => {
    const it = await open('orders.place');
    await it.field('items/0/email').fill('nobody');
    await it.field('items/0/count').fill('1,5');
    await it.send('Failed');
    expect(await it.faultAt('items/0/email')).toMatch(/email/);
    expect(await it.faultAt('items/0/count')).toMatch(/number/);
    expect(await it.faultAt('customer')).toBeUndefined();
    await it.button('/call/arguments/items/0/email').click();
    await it.page.keyboard.type('@example.com');
    await it.field('items/0/count').fill('2');
    await it.send();
    expect(await it.faultAt('items/0/email')).toBeUndefined();
    expect((await it.result()).items).toEqual([{ email: 'nobody@example.com', count: 2 }]);
  });

  it('says that a missing argument is required', async () => {
    const it = await open('orders.place');
    await it.field('items/0/count').fill('');
    await it.field('customer').fill('');
    await it.send('Failed');
    expect(await it.faultAt('customer')).toBe('customer is required');
    expect(await it.faultAt('items/0/count')).toBe('items.0.count is required');
    expect(await it.region('Response').innerText()).toContain('items.0.count is required');
    await it.choose('JSON');
    expect(await it.faultAt('Arguments')).toMatch(/^customer is required\s+items.0.count is required$/);
  });

  it("shows an example result and an error's details, then folds and copies the real result", async () => {
    const it = await open('orders.place');
    expect(await it.region('Errors').innerText()).toMatch(/SOLD_OUT\s+HTTP 409\s+details\s+object\s+left\s+integer/);
    expect(JSON.parse(await it.copied('Copy the example result'))).toMatchObject({ items: [ITEM], rush: false });
    await it.field('customer').fill('a: {');
    await it.send();
    await it.button('Fold "items"').click();
    expect(await it.result()).toEqual({ customer: 'a: {', items: [] });
    expect(JSON.parse(await it.copied('Copy the result'))).toEqual({ customer: 'a: {', items: [ITEM] });
    await it.button('Fold all').click();
    await it.button('Unfold all').click();
    expect((await it.result()).items).toEqual([ITEM]);
  });

  it('wraps a long text of the result under its own indent', async () => {
    const it = await open('orders.place');
    await it.page.setViewportSize({ width: 360, height: 640 });
    const customer = 'a long name '.repeat(8).trim();
    await it.field('customer').fill(customer);
    await it.send();
    const boxOf = async (text: string) => (await it.region('Result').getByText(text).first().boundingBox())!;
    const [key, value] = [await boxOf('"customer":'), await boxOf(customer)];
    expect([value.height > 2 * key.height, value.x > key.x]).toEqual([true, true]);
    expect((await it.result()).customer).toBe(customer);
  });

  it('shows no field without arguments, and explains the extensions that can act on the function', async () => {
    const it = await open('orders.place@1.0.0');
    expect(await it.field('Arguments').innerText()).toBe('This function declares no arguments.');
    const offered = () => it.page.locator('.extensions > .chips label').allInnerTexts();
    const usual = ['deadline', 'idempotency', 'locale', 'priority', 'quota', 'tracing'];
    expect(await offered()).toEqual([...usual, 'deprecation'].sort());
    await it.page.getByText('What these do').click();
    await it.page.getByRole('definition').getByText('Stops the call').waitFor();
    await it.link('calls.echo').click();
    expect(await offered()).toEqual(usual);
  });

  it('copies code for the client that makes the same call, stream or operation', async () => {
    const it = await open('calls.echo');
    const run = async () => {
      const code = await it.copied('Copy as TypeScript');
      expect(code).not.toContain('secret');
      const logged: unknown[] = [];
      const body = `return (async () => {${code.replace(/^import .*/, '')}})()`;
      // eslint-disable-next-line @typescript-eslint/no-implied-eval
      const program = new Function('createForrstClient', 'process', 'console', body);
      await program(
        createForrstClient,
        { env: { FORRST_CREDENTIALS: 'mine' } },
        { log: (it: unknown) => logged.push(it) },
      );
      return logged;
    };
    const given = { [MARKUP]: MARKUP, text: 'a\n  "b": c' };
    await it.field('Header value').fill('secret');
    await it.choose('JSON');
    await it.field('Arguments').fill(JSON.stringify(given));
    await it.page.getByRole('checkbox', { name: 'deadline' }).check();
    await it.field('value').fill('60');
    expect(await it.copied('Copy as TypeScript')).toContain('// Set FORRST_CREDENTIALS');
    expect(await run()).toEqual([{ given, authorization: 'mine', hasDeadline: true }]);
    await it.link('work.flood').click();
    expect((await run()).slice(598, 600)).toEqual([599, 600]);
    await it.link('work.operation').click();
    void probe().started.opened.then(() => probe().finish('done'));
    expect(await run()).toEqual(['done']);
  });

  it('keeps text that is not JSON, and carries every value between the two views', async () => {
    const it = await open('orders.place');
    await it.choose('JSON');
    await it.field('Arguments').fill('{"customer": ');
    await it.button('Send').click();
    await it.choose('Form');
    expect(await it.faultAt('Arguments')).toMatch(/not JSON/);
    expect(await it.field('Arguments').inputValue()).toBe('{"customer": ');
    expect(await it.page.getByRole('status').innerText()).toBe('');
    const odd = '{"customer":7,"items":null,"note":"a\\nb","__proto__":{"x":1}}';
    await it.field('Arguments').fill(odd);
    await it.choose('Form');
    expect(await it.field('customer').inputValue()).toBe('7');
    await it.choose('JSON');
    expect(JSON.stringify(JSON.parse(await it.field('Arguments').inputValue()))).toBe(odd);
  });

  it('edits a schema that contains itself', async () => {
    const it = await open('categories.add');
    await it.button('Add parent').click();
    await it.field('parent/title').fill('tea');
    await it.send();
    expect(await it.result()).toEqual({ title: 'text', parent: { title: 'tea' } });
  });

  it('shows the schema, and the deprecation of the version that is picked', async () => {
    const it = await open('orders.place');
    expect(await it.region('Takes').innerText()).toMatch(/customer\s+string\s+required\s+length ≥ 2\s+Who pays/);
    await it.field('Version').selectOption('1.0.0');
    await it.page.getByText('Deprecated. Use version 2. Sunset: 2099-01-31').waitFor();
    await it.send();
    expect(await it.result()).toBe('the first version');
    await it.page.goBack();
    expect(await it.field('Version').inputValue()).toBe('2.0.0');
  });

  it('sends the header and an extension, and shows an error in its options there', async () => {
    const it = await open('calls.echo');
    await it.field('Header value').fill(' Bearer abc ');
    await it.page.getByRole('checkbox', { name: 'deadline' }).check();
    await it.field('value').fill('soon');
    await it.send('Failed');
    expect(await it.faultAt('value')).toBeDefined();
    await it.field('value').fill('60');
    await it.send();
    expect(await it.result()).toEqual({ given: {}, authorization: 'Bearer abc', hasDeadline: true });
    expect(JSON.stringify(await it.page.context().storageState())).not.toContain('abc');
  });

  it('keeps a required idempotency key until a new one is asked for', async () => {
    const it = await open('calls.count');
    await it.send();
    await it.send();
    expect(await it.result()).toBe(1);
    await it.button('New key').click();
    await it.button('Add ttl').click();
    expect([await it.field('ttl/value').inputValue(), await it.field('ttl/unit').inputValue()]).toEqual([
      '30',
      'second',
    ]);
    await it.send();
    expect(await it.result()).toBe(2);
  });

  it('registers a webhook for the events that are picked, and they arrive signed', async () => {
    const it = await open('parcels.ship');
    const inbox = newInbox();
    await it.page.getByRole('checkbox', { name: 'webhook' }).check();
    await it.send('Failed');
    expect(await it.faultAt('callback_url')).toBe('callback_url is required');
    await it.field('callback_url').fill(inbox.url);
    await it.send();
    const events = (await inbox.holds(2)).map(({ body, headers }) => new Webhook(webhook.secret).verify(body, headers));
    expect(events).toContainEqual(expect.objectContaining({ type: 'depot.parcel.packed', data: { id: 1 } }));
    expect(events).toContainEqual(expect.objectContaining({ type: 'forrst.operation.completed' }));

    await it.field('events').getByLabel('forrst.operation.completed').check();
    await it.send();
    expect((await inbox.holds(3))[2]?.event.data.result).toBe('shipped');
    expect(await it.region('Response').innerText()).toMatch(/"events": \[\s+"forrst.operation.completed"\s+]/);
  });

  it('groups by the first tag as any function describes it, and explains a function in words', async () => {
    const it = await open('');
    const card = (name: string) =>
      it.page.locator('.groups .card', { has: it.page.getByRole('heading', { name, exact: true }) });
    const lines = async (name: string) => (await card(name).innerText()).split(/\n+/);
    expect(await lines('Shipping')).toEqual([
      'Shipping',
      'Gets goods to buyers.',
      'gifts.wrap',
      'parcels.ship',
      'async',
      'Ships a parcel',
    ]);
    expect(await it.page.locator('.groups h3').first().innerText()).toBe('Billing');
    expect(await lines('Billing')).toEqual(['Billing', MARKUP, 'billing.close', 'invoices.send']);
    expect(await it.field('Group Billing').getByRole('link').allInnerTexts()).toEqual([
      'billing.close',
      'invoices.send',
    ]);
    await it.field('Search functions').fill('billing ship');
    expect(await it.links().allInnerTexts()).toEqual([expect.stringContaining('parcels.ship')]);

    await it.link('parcels.ship').click();
    expect(await it.page.locator('.title .badge').allInnerTexts()).toEqual([
      'creates data',
      'updates data',
      'Shipping',
      'Billing',
    ]);
    expect(await it.field('Request').innerText()).toContain('in the background');
    await it.choose('Call');
    expect(await it.field('Request').innerText()).toContain('waits for the result');
  });

  it('offers a set of known values as chips, and sends them in the order of picking', async () => {
    const it = await open('gifts.wrap');
    expect(await it.field('with').locator('label').allInnerTexts()).toEqual(['paper', 'bow', MARKUP]);
    await it.field('paper').uncheck();
    await it.send();
    expect(await it.result()).toEqual({ with: [] });
    await it.field(MARKUP).check();
    await it.field('bow').check();
    await it.send();
    expect(await it.result()).toEqual({ with: [MARKUP, 'bow'] });
  });

  it('copies a curl command that makes the same call', async () => {
    const it = await open('calls.echo');
    await it.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await it.field('Header value').fill("Bearer it's");
    await it.choose('JSON');
    await it.field('Arguments').fill(JSON.stringify({ text: MARKUP }));
    await it.button('Copy as curl').click();
    await it.page.getByText('Copied.').waitFor();
    const command = await it.page.evaluate<string>('navigator.clipboard.readText()');
    const { stdout } = await promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH } });
    expect(JSON.parse(stdout).result).toMatchObject({ given: { text: MARKUP }, authorization: "Bearer it's" });

    await it.page.evaluate('delete Navigator.prototype.clipboard');
    await it.button('Copy as curl').click();
    expect(await it.field('curl command').inputValue()).toBe(command);
  });
});
