import { Injectable, UseGuards } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  Redact,
  Streamable,
} from 'nestjs-forrst';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { asUser, ext, HeaderUserGuard, Latch, until, useApp } from '../../support';

const MEMBER = { ssn: '078-05-2045', card: { number: '4000000000007310' }, town: 'Umeå' };
const MASKED = { ssn: '***', card: { number: '***' }, town: 'Umeå' };

@Injectable()
@UseGuards(HeaderUserGuard)
@Redact({ fields: ['ssn', 'card.number'] })
class Members {
  @AsyncOperation()
  @DryRun(() => ({
    wouldAffect: [{ type: 'member', action: 'update', id: 1 }],
    diff: { member: { before: MEMBER, after: MEMBER }, card: { before: MEMBER.card, after: null } },
    sideEffects: [{ type: 'letter', to: MEMBER }],
  }))
  @ForrstFunction('members.get')
  get(@Args('fail') fail?: boolean) {
    if (fail) throw new ForrstError('MEMBER_EXISTS', 'Known', { status: 409, details: { existing: MEMBER } });
    return MEMBER;
  }

  @Streamable()
  @ForrstFunction('members.all')
  async *all() {
    yield MEMBER;
    yield MEMBER;
    return { last: MEMBER.town, ssn: MEMBER.ssn };
  }

  @AsyncOperation()
  @ForrstFunction('members.approve')
  approve(@Ctx() ctx: ForrstContext) {
    return ctx.suspend({ member: MEMBER });
  }
}

describe('the reach of redaction', () => {
  const audit = jest.fn();
  const app = useApp({
    providers: [Members],
    options: {
      guards: [HeaderUserGuard],
      extensions: {
        redact: { allowUnmasked: ({ ctx }) => ctx.request.headers['x-user'] === 'auditor', audit },
        async: { callbacks: { secret: 'sixteen characters', allow: ['127.0.0.1'] } },
      },
    },
  });
  const AUDITOR = asUser('auditor');
  const start = async (name: string, args = {}, others: object[] = [], options = {}) => {
    const extensions = [ext('async', { preferred: true, ...options }), ...others];
    const accepted = await app.call(name, args, { ...AUDITOR, extensions });
    expect(accepted.error).toBeUndefined();
    const { poll } = accepted.data('async');
    return (member: string, extensions?: object[]) =>
      until(async () => (await app.call(poll.function, poll.arguments, { ...AUDITOR, extensions })).result[member]);
  };

  beforeEach(() => audit.mockClear());

  it("covers an error's details, and keeps its status", async () => {
    const reply = await app.call('members.get', { fail: true });

    expect([reply.status, reply.error.details]).toEqual([409, { existing: MASKED }]);
    expect(reply.data('redact').redacted_fields).toContain('errors.details.existing.card.number');
  });

  it('covers each chunk of a stream, and its last value', async () => {
    const events = await (await app.stream('members.all')).rest();

    expect(JSON.stringify(events)).not.toMatch(/2045|7310/);
    expect(events.map(({ data }) => JSON.stringify(data).includes('Umeå'))).toEqual([true, true, true, false]);
    expect(events[3]?.data.extensions.at(-1).data.redacted_fields).toEqual(['ssn', 'card.number']);
  });

  it('covers a preview', async () => {
    const extensions = [ext('dry-run', { enabled: true, include_diff: true, include_side_effects: true })];
    const { diff, side_effects } = (await app.call('members.get', {}, { extensions })).data('dry-run');

    expect(diff).toEqual({ member: { before: MASKED, after: MASKED }, card: { before: MASKED.card, after: null } });
    expect(side_effects).toEqual([{ type: 'letter', to: MASKED }]);
  });

  it("covers an operation's result, errors and prompt", async () => {
    expect(await (await start('members.get'))('result')).toEqual(MASKED);
    expect(await (await start('members.get', { fail: true }))('errors')).toMatchObject([
      { details: { existing: MASKED } },
    ]);
    expect(await (await start('members.approve'))('prompt')).toEqual({ member: MASKED });
  });

  it('lets an operation keep the mode that it was granted, audited once, and a poll mask more', async () => {
    const poll = await start('members.get', {}, [ext('redact', { mode: 'none' })]);

    expect(await poll('result')).toEqual(MEMBER);
    expect(await poll('result', [ext('redact', { fields: ['town'] })])).toEqual({ ...MEMBER, ssn: '***', town: '***' });
    expect(audit).toHaveBeenCalledTimes(1);
  });

  it('covers an idempotent repeat anew, whatever the first call saw', async () => {
    const key = ext('idempotency', { key: 'once' });
    const first = await app.call('members.get', {}, { ...AUDITOR, extensions: [key, ext('redact', { mode: 'none' })] });
    const repeat = await app.call('members.get', {}, { ...AUDITOR, extensions: [key] });

    expect([first.result, repeat.result, repeat.data('idempotency').status]).toEqual([MEMBER, MASKED, 'cached']);
  });

  it('covers a callback', async () => {
    const received = new Latch<Promise<string>>();
    const receiver = createServer((request, response) => received.open(text(request).finally(() => response.end())));
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    try {
      const callback_url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`;
      await start('members.get', {}, [], { callback_url });

      expect(await received.opened).toContain(JSON.stringify(MASKED));
    } finally {
      receiver.close();
    }
  });

  it("leaves the protocol's handles alone", async () => {
    const status = await start('members.get');

    expect(await status('operation_id', [ext('redact', { fields: ['operation_id'] })])).not.toBe('***');
  });
});
