import { Injectable } from '@nestjs/common';
import { IsInt, Max, Min } from 'class-validator';
import {
  Args,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstHealthCheck,
  Queryable,
  Replayable,
  Simulate,
} from 'nestjs-forrst';
import { z } from 'zod';
import { useApp } from '../support';
import { useCommand } from './command';

class Period {
  @IsInt() @Min(2000) @Max(2100) year!: number;
}

@Injectable()
class Reports {
  @Simulate([{ name: 'empty', output: 'nothing' }])
  @ForrstFunction('reports.make', { version: '1.0.0' })
  make(@Args() { year }: Period, @Ctx() ctx: ForrstContext) {
    return { year, context: ctx.context };
  }

  @ForrstFunction('reports.make', { version: '2.0.0' })
  makeMany(@Args(z.object({ parts: z.array(z.object({ year: z.int() })) })) _args: object) {
    throw new ForrstError('INVALID_ARGUMENTS', 'Many parts need a title', { pointer: '/call/arguments/title' });
  }

  @Replayable()
  @ForrstFunction('reports.file')
  file(@Args() _paper: { title: string }) {}

  @Queryable({ type: 'report', id: 'integer', attributes: { title: { type: 'string', filter: true, sort: true } } })
  @ForrstFunction('reports.find')
  find(@Args('code', z.string().optional()) _code?: string) {}

  @ForrstHealthCheck('printer')
  printer() {
    return false;
  }
}

describe("a newcomer's commands", () => {
  const app = useApp({ providers: [Reports], options: { extensions: { simulation: true } } });
  const forrst = useCommand();
  const call = (...args: string[]) => forrst.run('call', app.url, ...args);

  it('send a version, pairs, a context and an extension, and show what the extension answers', async () => {
    const [real, canned] = await Promise.all([
      call('reports.make@1.0.0', 'year=2024', '--context', 'tenant=acme', '--context', '{"floor": 2}'),
      call('reports.make@1.0.0', '--extension', 'simulation={"enabled": true}'),
    ]);

    expect(JSON.parse(real.stdout)).toEqual({ year: 2024, context: { tenant: 'acme', floor: 2 } });
    expect(canned).toEqual({
      code: 0,
      stdout: '"nothing"\n',
      stderr: 'simulation: {"simulated":true,"scenario":"empty"}\n',
    });
  });

  it("say that a missing argument is required, and leave a script the server's words", async () => {
    const [missing, nested, own] = await Promise.all([
      call('reports.make@1.0.0'),
      call('reports.make', 'parts=[{}, {"year": null}]'),
      call('reports.make', 'parts=[]'),
    ]);

    expect(missing.stderr).toBe('INVALID_ARGUMENTS: year is required (at /call/arguments/year)\n');
    expect(JSON.parse(missing.stdout).errors[0].message).toContain('must be an integer');
    expect(nested.stderr).toMatch(/^\w+: parts\.0\.year is required \(.*\n\w+: Invalid input.*parts\/1\/year\)\n$/);
    expect(own.stderr).toContain('title is required: Many parts need a title');
  });

  it('get advice on a misspelt name', async () => {
    const runs = await Promise.all([
      call('report.make'),
      forrst.run('describe', app.url, 'reports.mkae'),
      call('reports.make@3.0.0'),
      call('reports.make', '-e', 'simulaton'),
    ]);

    expect(runs.map(({ code, stderr }) => [code, stderr.split('. ').at(-1)])).toEqual([
      [1, 'Did you mean reports.make?\n'],
      [1, 'Did you mean reports.make?\n'],
      [1, 'It has 1.0.0, 2.0.0\n'],
      [1, 'Did you mean simulation?\n'],
    ]);
  });

  it('cannot set one extension in two ways', async () => {
    expect(await call('reports.make', '--dry-run', '-e', 'dryRun=enabled=false')).toMatchObject({
      code: 2,
      stderr: 'error: Give either --dry-run or --extension dry-run\n',
    });
  });

  it('call capabilities by its short name', async () => {
    expect(JSON.parse((await call('capabilities')).stdout).functions).toContain('reports.make');
  });

  it('ping, and ask for health', async () => {
    const runs = await Promise.all([forrst.run('ping', app.url), forrst.run('health', app.url, 'printer')]);

    expect(runs.map(({ code, stdout }) => [code, JSON.parse(stdout)])).toMatchObject([
      [0, { status: 'healthy' }],
      [1, { components: { printer: { status: 'unhealthy' } } }],
    ]);
  });

  it('are told of a component that the service lacks', async () => {
    const runs = await Promise.all(['printer', 'priner'].map((name) => forrst.run('health', app.url, name)));

    expect(runs.map(({ code, stderr }) => [code, stderr])).toEqual([
      [1, 'error: The component printer is unhealthy\n'],
      [1, 'error: The service has no component priner. Did you mean printer?\n'],
    ]);
  });

  it('get advice on digits that are text, on TLS, and on an operation with replay', async () => {
    const runs = await Promise.all([
      call('reports.find', 'code=123'),
      call('reports.find', 'code=1.10'),
      forrst.run('ping', app.url.replace('http:', 'https:')),
      call('reports.file', '--detach', '-e', 'replay'),
    ]);

    expect(runs.map(({ code, stderr }) => [code, stderr])).toEqual([
      [1, expect.stringContaining(`Put it in double quotes, as in 'code="123"'`)],
      [1, expect.stringContaining(`Put it in double quotes, as in 'code="1.10"'`)],
      [3, expect.stringContaining('the server does not speak TLS')],
      [2, expect.stringContaining('kept for replay becomes no operation')],
    ]);
  });

  it('learn from the text what to give the extensions, and that an interface is not described', async () => {
    const { stdout } = await forrst.run('describe', app.url, '--format', 'text');

    expect(stdout.replace(/ +/g, ' ').split('\n')).toEqual(
      expect.arrayContaining([
        ' Arguments any',
        ' Extension replay can be kept during maintenance',
        ' Extension query filters: id, title',
        ' Extension query sorts: id, title',
        ' Extension simulation scenarios: empty',
      ]),
    );
    expect(stdout.match(/replay/g)).toHaveLength(1);
  });

  it('describe one version as text', async () => {
    const { stdout } = await forrst.run('describe', app.url, 'reports.make@1.0.0', '--format', 'text');

    expect(stdout).toMatch(
      /^reports\.make@1\.0\.0\n {2}Arguments\n +year +integer +required, minimum 2000, maximum 2100\n/,
    );
    expect(stdout).not.toContain('2.0.0');
  });

  it('read a saved description as text', async () => {
    await forrst.run('describe', app.url, '--out', 'saved.json');
    const asText = (source: string) => forrst.run('describe', source, 'reports.make@1.0.0', '--format', 'text');
    const [saved, live, asJson] = await Promise.all([
      asText('saved.json'),
      asText(app.url),
      forrst.run('describe', 'saved.json'),
    ]);

    expect([saved.code, saved.stdout]).toEqual([0, live.stdout]);
    expect([asJson.code, asJson.stderr]).toEqual([2, expect.stringContaining('add --format text')]);
  });
});
