import { ClassSerializerInterceptor, UseInterceptors } from '@nestjs/common';
import { Exclude } from 'class-transformer';
import { ForrstFunction, ForrstMaintenance, Replayable } from 'nestjs-forrst';
import { asUser, ext, Latch, startApp, until } from '../../support';
import { closedDesk, desk, startDesk } from '../../support/library-desk';

const TIME = expect.stringMatching(/^\d{4}-.*Z$/);
const milliseconds = (value: number) => ({ value, unit: 'millisecond' });

describe("replay's functions", () => {
  it('cancel and trigger need a queued call, and say what else it is', async () => {
    const node = await closedDesk();
    const running = new Latch();
    desk.work = (title) => (title === 'running' ? running.opened : undefined);
    const ids = {
      expired: await node.queue('expired', { ttl: milliseconds(1) }),
      cancelled: await node.queue('cancelled'),
      running: await node.queue('running'),
      triggered: await node.queue('triggered'),
      last: await node.queue('last'),
    };
    const cancelled = await node.replay('cancel', ids.cancelled);
    expect(cancelled.result).toEqual({ replay_id: ids.cancelled, status: 'cancelled', cancelled_at: TIME });
    expect((await node.replay('trigger', ids.triggered)).code).toBe('SERVER_MAINTENANCE');
    await node.reached('expired', ids.expired);
    await node.maintenance.end();
    await node.reached('processing', ids.running);
    const triggered = await node.replay('trigger', ids.triggered);
    expect(triggered.result).toEqual({ replay_id: ids.triggered, status: 'processing', triggered_at: TIME });
    await node.reached('completed', ids.triggered);

    for (const name of ['cancel', 'trigger']) {
      const asked = [ids.expired, ids.cancelled, ids.running, ids.triggered, 'rpl_unknown'];
      const replies = await Promise.all(asked.map((id) => node.replay(name, id)));
      expect(replies.map(({ status, code }) => `${status} ${code}`)).toEqual([
        '410 REPLAY_EXPIRED',
        '410 REPLAY_CANCELLED',
        '409 CONFLICT',
        '409 REPLAY_ALREADY_COMPLETE',
        '404 REPLAY_NOT_FOUND',
      ]);
    }
    running.open();
    await node.reached('completed', ids.last);
    expect(desk.begun).toEqual(['running', 'triggered', 'last']);
  });

  it('give the result that a direct caller would have seen', async () => {
    class Card {
      issued = new Date(0);
      @Exclude() pin = '1234';
    }
    class Cards {
      @Replayable()
      @UseInterceptors(ClassSerializerInterceptor)
      @ForrstFunction('cards.issue')
      issue() {
        return new Card();
      }
    }
    const app = await startApp({ providers: [Cards] });
    const maintenance = app.nest.get(ForrstMaintenance);
    const direct = await app.call('cards.issue');
    await maintenance.start({ reason: 'Dusting' });
    const { replay_id } = (await app.call('cards.issue', {}, { extensions: [ext('replay')] })).data('replay');
    await maintenance.end();

    const stored = await until(async () => (await app.call('forrst.replay.status', { replay_id })).result.result);

    expect([direct.result, stored]).toEqual([{ issued: '1970-01-01T00:00:00.000Z' }, direct.result]);
  });

  it("hide one caller's replays from another, and list them by page and filter", async () => {
    const node = await startDesk();
    await node.maintenance.start({ reason: 'Recount', functions: ['books.lend'] });
    const ann = asUser('ann');
    const ids = [await node.queue('a', {}, ann), await node.queue('b', {}, ann), await node.queue('c', {}, ann)];
    for (const name of ['status', 'cancel', 'trigger'])
      expect((await node.replay(name, ids[0]!, asUser('bob'))).code).toBe('REPLAY_NOT_FOUND');
    await node.replay('cancel', ids[1]!, ann);
    const list = async (filter: object, user = ann) => {
      const { replays, total, next_cursor } = (await node.call('forrst.replay.list', filter, user)).result;
      return [replays.map(({ replay_id }: { replay_id: string }) => ids.indexOf(replay_id)), total, next_cursor];
    };

    expect(await list({}, asUser('bob'))).toEqual([[], 0, null]);
    expect(await list({ limit: 2 })).toEqual([[0, 1], 3, ids[1]]);
    expect(await list({ limit: 2, cursor: ids[1] })).toEqual([[2], 3, null]);
    expect(await list({ status: 'queued', limit: 1, cursor: ids[0] })).toEqual([[2], 2, null]);
    expect(await list({ function: 'books.return' })).toEqual([[], 0, null]);
    expect((await node.call('forrst.replay.list', { limit: 1 }, ann)).result.replays).toEqual([
      { replay_id: ids[0], function: 'books.lend', status: 'queued', queued_at: TIME, reason: 'FUNCTION_MAINTENANCE' },
    ]);
  });
});
