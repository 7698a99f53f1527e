import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { useApp } from '../support';
import { describeInBrowser } from '../support/browser';
import { useExplorer } from './explorer-page';
import { MARKUP, Workshop } from './workshop';

describeInBrowser('calls from the explorer', () => {
  const visit = useExplorer();
  const app = useApp({ imports: [ForrstExplorerModule], providers: [Workshop] });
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
    await it.send();
    expect(await it.result()).toBe(2);
  });

  it('copies a curl command that makes the same call', async () => {
    const it = await open('calls.echo');
    await it.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await it.field('Header value').fill("Bearer it's");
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
