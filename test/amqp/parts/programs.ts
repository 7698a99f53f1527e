import { useCommand } from '../../cli/command';
import { probe, startApp } from '../../support';
import type { Desk } from '../desk';
import { PASSWORD } from '../../../apps/bench/src/harness/rabbit-server';

export function programs(desk: Desk) {
  const forrst = useCommand();
  const address = (queue = desk.place.queue) => `${desk.place.url}?queue=${queue}`;

  it('serves the sample, to a command that then ends without closing its connection', async () => {
    process.env.AMQP_URL = desk.place.url;
    const { AppModule } = jest.requireActual('../../../apps/sample/src/app.module');
    delete process.env.AMQP_URL;
    await startApp({ options: null, imports: [AppModule] });
    const { code, stdout } = await forrst.run('list', address('shop'));
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining('orders.create') });
  });

  it('names what is wrong with an address, without its password', async () => {
    const runs = await Promise.all([desk.place.url, address('nowhere')].map((url) => forrst.run('call', url, 'a.b')));
    expect(runs).toMatchObject([
      { code: 2, stderr: expect.stringContaining('must name a queue') },
      { code: 3, stderr: expect.stringContaining('the queue "nowhere" does not exist') },
    ]);
    expect(JSON.stringify(runs)).not.toContain(PASSWORD);
  });

  it('stops the work of a caller that is killed, and not that of one who waits', async () => {
    await desk.node();
    const [waiting, killed] = ['waiting', 'killed'].map((name) =>
      forrst.start('call', address(), 'work.write', JSON.stringify({ name })),
    );
    await Promise.all([probe('waiting').started.opened, probe('killed').started.opened]);
    killed!.child.kill('SIGKILL');
    await probe('killed').stopped.opened;
    probe('waiting').finish('done');
    expect(await waiting!.ended).toMatchObject({ code: 0, stdout: '"done"\n' });
  });
}
