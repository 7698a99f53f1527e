import { ext, until, useApp } from '../../../../test/support';
import { AppModule } from '../app.module';

describe("the sample's newsletter", () => {
  const app = useApp({ options: null, imports: [AppModule] });
  const manager = { headers: { authorization: 'Bearer manager-token' } };

  it('keeps a subscription through a pause, and charges an issue by its recipients', async () => {
    await app.call('newsletter.subscribe', { email: 'early@example.com' });
    const paused = await app.call('newsletter.pause', { reason: 'Moving' }, manager);
    const refused = await app.call('newsletter.subscribe', { email: 'lost@example.com' });
    const kept = await app.call('newsletter.subscribe', { email: 'kept@example.com' }, { extensions: [ext('replay')] });
    expect([paused.result, refused.code, kept.status]).toEqual([{ drained: true }, 'FUNCTION_MAINTENANCE', 202]);

    await app.call('newsletter.resume', {}, manager);
    const { replay_id } = kept.data('replay');
    await until(async () => (await app.call('forrst.replay.status', { replay_id })).result.status === 'completed');
    const sent = await app.call('newsletter.send', { subject: 'Tea' }, { ...manager, extensions: [ext('quota')] });

    expect(sent.result).toEqual({ recipients: 2 });
    expect(sent.data('quota').quotas).toMatchObject([{ name: 'Emails', used: 2, remaining: 998 }]);
  });
});
