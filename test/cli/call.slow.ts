import { Injectable } from '@nestjs/common';
import { IsString } from 'class-validator';
import {
  Args,
  AsyncOperation,
  Ctx,
  Deprecated,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  Streamable,
} from 'nestjs-forrst';
import { finalize, interval, NEVER } from 'rxjs';
import { answer, serve } from '../client/servers';
import { HeaderUserGuard, until, useApp } from '../support';
import { itOnTerminal, useCommand } from './command';

const ESCAPE = '\x1b';
const started = new Set<string>();
const stopped = new Set<string>();
let serial = 0;

class Named {
  @IsString() name!: string;
}

@Injectable()
class Workshop {
  @ForrstFunction('work.echo', { version: '2.0.0' })
  echo(@Args() args: object, @Ctx() ctx: ForrstContext) {
    return { args, user: ctx.identity };
  }

  @Deprecated({ message: 'Use 2.0.0' })
  @ForrstFunction('work.echo', { version: '1.0.0' })
  oldEcho() {
    return 'old';
  }

  @DryRun(() => ({ wouldAffect: [{ type: 'part', action: 'create' }] }))
  @AsyncOperation()
  @ForrstFunction('work.make')
  make(@Args() _part: Named) {
    return ++serial;
  }

  @ForrstFunction('work.shout')
  shout() {
    throw new ForrstError('JAMMED', `${ESCAPE}[2Jtwo\nlines\u009b`);
  }

  @Streamable()
  @ForrstFunction('work.count')
  async *count(@Args('fail') fail: boolean) {
    yield* [{ n: 1 }, { n: 2 }];
    if (fail) throw new ForrstError('JAMMED', 'It jammed');
    return 'counted';
  }

  @Streamable()
  @ForrstFunction('work.tick')
  tick(@Args() { name }: Named) {
    return interval(5).pipe(finalize(() => stopped.add(name)));
  }

  @Streamable()
  @AsyncOperation()
  @ForrstFunction('work.forever')
  forever(@Args() { name }: Named, @Ctx() ctx: ForrstContext) {
    started.add(name);
    ctx.progress({ current: 1, total: 2, message: 'Halfway' });
    return NEVER.pipe(finalize(() => stopped.add(name)));
  }

  @AsyncOperation()
  @ForrstFunction('work.ask')
  ask(@Ctx() ctx: ForrstContext) {
    return ctx.suspend('Sure?');
  }
}

describe('forrst call', () => {
  const app = useApp({ providers: [Workshop, { provide: 'APP_GUARD', useClass: HeaderUserGuard }] });
  const forrst = useCommand();
  const start = (...args: string[]) => forrst.start('call', app.url, ...args);
  const call = (...args: string[]) => start(...args).ended;
  const named = (name: string) => JSON.stringify({ name });

  it('prints the result as JSON, and nothing else', async () => {
    const { code, stdout, stderr } = await call('work.echo', '{"a": "é"}', '--header', 'X-User: ann');

    expect([code, JSON.parse(stdout), stderr]).toEqual([0, { args: { a: 'é' }, user: 'ann' }, '']);
  });

  it('calls the given version, and warns that it is deprecated', async () => {
    expect(await call('work.echo', '--version', '1.0.0')).toEqual({
      code: 0,
      stdout: '"old"\n',
      stderr: expect.stringMatching(/^warning: .* is deprecated\. Use 2\.0\.0\n$/),
    });
  });

  it('reads files as Windows saves them, and standard input', async () => {
    const text = '\uFEFF{\r\n  "city": "Köln 東京"\r\n}\r\n';
    const headers = forrst.save('headers.txt', Buffer.from('\uFEFFX-User: ann\r\n\r\n', 'utf16le'));
    const files = [Buffer.from(text), Buffer.from(text, 'utf16le').swap16()];
    const runs = files.map((bytes, index) =>
      start('work.echo', `@${forrst.save(`${index}.json`, bytes)}`, '-H', `@${headers}`),
    );
    const piped = start('work.echo', '-', '-H', `@${headers}`);
    piped.child.stdin.end(Buffer.from(text, 'utf16le'));

    for (const { ended } of [...runs, piped])
      expect(JSON.parse((await ended).stdout)).toEqual({ args: { city: 'Köln 東京' }, user: 'ann' });
  });

  it('exits with 1 on an error, giving a person a line and a script JSON', async () => {
    const { code, stdout, stderr } = await call('work.make', '{"name": 1}');

    expect([code, stderr]).toEqual([1, 'INVALID_ARGUMENTS: name must be a string (at /call/arguments/name)\n']);
    expect(JSON.parse(stdout).errors).toMatchObject([{ code: 'INVALID_ARGUMENTS' }]);
  });

  it("keeps a server's text from steering the terminal", async () => {
    const { stdout, stderr } = await call('work.shout');

    expect(stderr).toBe('JAMMED: \\u001b[2Jtwo lines\\u009b\n');
    expect(stdout).not.toMatch(/\u009b/);
    expect(JSON.parse(stdout).errors[0].message).toBe(`${ESCAPE}[2Jtwo\nlines\u009b`);
  });

  it('runs once for one idempotency key, and not at all for a dry run', async () => {
    const before = serial;
    const once = () => call('work.make', named('a'), '--idempotency-key', 'k');
    const [first, valid, invalid] = await Promise.all([
      once(),
      call('work.make', named('a'), '--dry-run'),
      call('work.make', '--dry-run'),
    ]);

    expect([first.stdout, (await once()).stdout, serial]).toEqual([`${before + 1}\n`, `${before + 1}\n`, before + 1]);
    expect([valid.code, JSON.parse(valid.stdout)]).toMatchObject([
      0,
      { valid: true, would_affect: [{ type: 'part' }] },
    ]);
    expect([invalid.code, JSON.parse(invalid.stdout)]).toMatchObject([1, { valid: false }]);
  });

  it('prints a line for each chunk of a stream, up to its end or its error', async () => {
    const stdout = '{"n":1}\n{"n":2}\n';

    expect(
      await Promise.all([call('work.count', '--stream'), call('work.count', '{"fail":true}', '--stream')]),
    ).toEqual([
      { code: 0, stdout, stderr: 'result: "counted"\n' },
      { code: 1, stdout, stderr: 'JAMMED: It jammed\n' },
    ]);
  });

  it('stops a stream quietly when its reader leaves', async () => {
    const run = start('work.tick', named('head'), '--stream');
    await until(() => run.stdout);
    run.child.stdout.destroy();

    expect(await run.ended).toMatchObject({ code: 0, stderr: '' });
    await until(() => stopped.has('head'));
  });

  it('waits for an operation, and shows what it asks', async () => {
    const run = start('work.ask', '--async');
    const [, id] = await until(() => /^Operation (\S+)\nIt waits to be resumed: "Sure\?"\n/.exec(run.stderr));
    await app.call('urn:nestjs:forrst:ext:async:fn:resume', { operation_ids: [id], values: { [id!]: 'yes' } });

    expect(await run.ended).toMatchObject({ code: 0, stdout: '"yes"\n' });
  });

  it('waits through a restart, and shows the turn of a question', async () => {
    const accepted = { extensions: [{ urn: 'urn:forrst:ext:async', data: { operation_id: 'op' } }] };
    const asking = { result: { status: 'processing', suspended: true, prompt: 'Sure?', turn: 3 } };
    const replies = [accepted, null, null, null, asking, { result: { status: 'completed', result: 7 } }];
    const { url } = await serve(({ id }, response) => {
      const reply = replies.shift();
      return reply ? answer(response, id, reply) : response.destroy();
    });

    const { code, stdout, stderr } = await forrst.run('call', url, 'work.ask', '--async');

    expect([code, stdout]).toEqual([0, '7\n']);
    expect(stderr).toContain('"turns": {"op":3}');
  });

  it('leaves a detached operation running', async () => {
    const { operation_id } = JSON.parse((await call('work.forever', named('detached'), '--detach')).stdout);
    await until(() => started.has('detached'));

    expect((await app.call('urn:cline:forrst:ext:async:fn:cancel', { operation_id })).result.status).toBe('cancelled');
  });

  it.each([[[]], [['--stream']], [['--async']], [['--idempotency-key', 'stop']]])(
    'cancels the work on Ctrl-C, with %j',
    async (flags) => {
      const name = `interrupted ${flags.join()}`;
      const run = start('work.forever', named(name), ...flags);
      await until(() => started.has(name));
      run.child.kill('SIGINT');

      expect(await run.ended).toMatchObject({ code: 130, stderr: expect.stringMatching(/^CANCELLED: /m) });
      await until(() => stopped.has(name));
    },
  );

  it('stops a call and an operation at the deadline', async () => {
    const late = async (...flags: string[]) => {
      const name = `late ${flags.join()}`;
      const { code, stdout } = await call('work.forever', named(name), '--deadline', '0.7s', ...flags);
      await until(() => stopped.has(name) || !started.has(name));
      return [code, JSON.parse(stdout).errors[0].code];
    };

    expect(await Promise.all([late(), late('--async')])).toEqual(Array(2).fill([1, 'DEADLINE_EXCEEDED']));
  });

  itOnTerminal('draws a progress bar on a terminal, where the Ctrl-C key cancels', async () => {
    const run = forrst.onTerminal(`call ${app.url} work.forever '${named('keyed')}' --async`);
    await until(() => run.stdout.includes('[############------------]  50% Halfway'));
    run.child.stdin.write('\x03');

    expect(await run.ended).toMatchObject({ code: 130, stdout: expect.stringContaining(`${ESCAPE}[31mCANCELLED`) });
    await until(() => stopped.has('keyed'));
  });
});
