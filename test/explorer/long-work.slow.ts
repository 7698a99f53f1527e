import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { Latch, probe, useApp } from '../support';
import { describeInBrowser } from '../support/browser';
import { useExplorer } from './explorer-page';
import { MARKUP, Workshop } from './workshop';

describeInBrowser('long work in the explorer', () => {
  const visit = useExplorer();
  const app = useApp({ imports: [ForrstExplorerModule], providers: [Workshop], options: { gracePeriod: 30_000 } });
  const open = (name: string) => visit(`${app.origin}/forrst/explorer#${name}`);

  it('shows each chunk and the progress of a stream as they come', async () => {
    const it = await open('work.stream');
    await it.send('Running');
    const ctx = await probe().started.opened;
    probe().values.next({ row: 1 });
    ctx.progress({ current: 1, total: 4, message: 'One down' });
    await it.page.getByText('25% · One down').waitFor();
    expect(await it.field('Progress').getAttribute('value')).toBe('0.25');
    expect(await it.field('Chunks').getByRole('listitem').innerText()).toBe('{"row":1}');
    probe().finish({ row: 2 });
    await it.reaches('Completed');
    expect(await it.field('Chunks').getByRole('listitem').allInnerTexts()).toEqual(['{"row":1}', '{"row":2}']);
  });

  it('keeps the last chunks of a long stream, and says so', async () => {
    const it = await open('work.flood');
    await it.send();
    const rows = await it.field('Chunks').getByRole('listitem').allInnerTexts();
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([500, '101', '600']);
    await it.page.getByText('last 500 of 600').waitFor();
  });

  it('follows an operation, also while another function is shown', async () => {
    const it = await open('work.operation');
    await it.button('Send').click();
    (await probe().started.opened).progress({ current: 1, total: 2, message: 'Half' });
    await it.page.getByText('50% · Half').waitFor();
    expect(await it.region('Response').innerText()).toMatch(/Operation op_\w+/);
    await it.link('calls.echo').click();
    await it.link('work.operation (running)').waitFor();
    probe().finish({ total: 3 });
    await it.link('work.operation').click();
    await it.reaches('Completed');
    expect(await it.result()).toEqual({ total: 3 });
  });

  it('shows the errors of an operation that fails', async () => {
    const it = await open('work.operation');
    await it.button('Send').click();
    await probe().started.opened;
    probe().values.error(new Error('secret'));
    await it.reaches('Failed');
    expect(await it.region('Response').innerText()).toContain('INTERNAL_ERROR');
  });

  it('calls a long-running function directly when told to', async () => {
    const it = await open('work.operation');
    await it.choose('Call');
    await it.button('Send').click();
    await probe().started.opened;
    probe().finish('done');
    await it.reaches('Completed');
    expect(await it.result()).toBe('done');
    expect(await it.region('Response').innerText()).not.toContain('Operation');
  });

  it('resumes a suspended operation, once for each question', async () => {
    const it = await open('work.ask');
    await it.send('Suspended');
    expect(await it.region('Response').innerText()).toContain(JSON.stringify(MARKUP));
    await it.field('Answer').fill('yes');
    await it.button('Resume').click();
    expect(await it.faultAt('Answer')).toMatch(/not JSON/);
    await it.field('Answer').fill('{"approved": true}');
    await it.button('Resume').click();
    await it.page.getByText('"Sure?"').waitFor();
    await it.field('Answer').fill('false');
    await it.field('Answer').press('Control+Enter');
    await it.reaches('Completed');
    expect(await it.result()).toEqual([{ approved: true }, false]);
  });

  it('answers with the turn of the question that it shows', async () => {
    const it = await open('work.ask');
    const sent = new Latch<object>();
    await it.page.route('**/forrst', (route) => {
      const { call } = route.request().postDataJSON();
      if (call.function.endsWith(':resume')) sent.open(call.arguments.turns);
      if (!/:(watch|status)$/.test(call.function)) return route.continue();
      const { id } = route.request().postDataJSON();
      const result = { status: 'processing', suspended: true, prompt: 'Sure?', turn: 7 };
      return route.fulfill({ json: { protocol: {}, id, result } });
    });
    await it.send('Suspended');
    await it.field('Answer').fill('true');
    await it.button('Resume').click();
    expect(Object.values(await sent.opened)).toEqual([7]);
  });

  it.each(['work.call', 'work.stream', 'work.operation'])('stops %s on the server at Cancel', async (name) => {
    const it = await open(name);
    await it.button('Send').click();
    await probe().started.opened;
    expect(probe().teardowns).toBe(0);
    await it.button('Cancel').click();
    await it.reaches('Cancelled');
    await probe().stopped.opened;
    expect(await it.button('Cancel').count()).toBe(0);
  });

  it('says Cancelled only when the work of a call has stopped', async () => {
    const it = await open('work.call');
    const cleanup = new Latch();
    await it.button('Send').click();
    (await probe().started.opened).onTeardown(() => cleanup.opened);
    await it.button('Cancel').click();
    await probe().stopped.opened;
    await it.reaches('Cancelling');
    cleanup.open();
    await it.reaches('Cancelled');
  });

  it('leaves a connection free for Cancel, however many calls are started', async () => {
    const it = await open('work.call');
    for (const name of ['work.call', 'work.stream', 'work.operation', 'work.ask', 'calls.echo']) {
      await it.link(name).click();
      await it.button('Send').click();
    }
    await it.page.getByText('4 calls are running').waitFor();
    await it.link('work.ask').click();
    await it.button('Cancel').click();
    await it.reaches('Cancelled');
    await it.link('calls.echo').click();
    await it.send();
    probe().finish(null);
  });
});
