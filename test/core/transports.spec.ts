import { Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { transformSync } from '@swc/core';
import {
  Ctx,
  ForrstContext,
  ForrstFunction,
  ForrstModule,
  Streamable,
  TransportHost,
  type ForrstTransport,
} from 'nestjs-forrst';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { compileFunction } from 'node:vm';
import { envelope, ext, probe, startApp } from '../support';

class Work {
  @UseGuards({ canActivate: (context) => context.switchToHttp().getRequest().ip === '127.0.0.1' })
  @ForrstFunction('work.greet')
  greet({ name }: any) {
    return `Hello, ${name}`;
  }

  @Streamable()
  @ForrstFunction('work.wait')
  wait(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

describe("the manual's transport, in an application without HTTP", () => {
  const page = readFileSync(join(__dirname, '../../docs/transports.md'), 'utf8');
  const source = /## Writing your own[^]*?```ts\n([^]*?)```/.exec(page)![1]!;
  const { code } = transformSync(source, {
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
    module: { type: 'commonjs' },
  });
  let close: () => Promise<void>;
  afterEach(() => close());

  async function start() {
    const example: any = {};
    compileFunction(code, ['require', 'exports'])(require, example);
    @Module({ imports: [example.forrst], providers: [Work] })
    class Worker {}
    const app = await NestFactory.createApplicationContext(Worker, { logger: false });
    close = () => app.close();
    const socket = connect(example.lines.server.address().port, '127.0.0.1');
    const lines = createInterface(socket);
    const ask = async (request: unknown) => {
      socket.write(`${typeof request === 'string' ? request : JSON.stringify(request)}\n`);
      return JSON.parse((await once(lines, 'line'))[0]);
    };
    return { socket, ask };
  }

  it('serves calls through their guards, and refuses what it cannot serve', async () => {
    const { ask } = await start();

    expect((await ask(envelope('work.greet', { name: 'Ann' }))).result).toBe('Hello, Ann');
    expect((await ask('{')).errors[0].code).toBe('PARSE_ERROR');
    expect((await ask('null')).errors[0].code).toBe('INVALID_REQUEST');
    const streamed = await ask({ ...envelope('work.wait'), extensions: [ext('stream', { accept: true })] });
    expect(streamed.errors[0].code).toBe('EXTENSION_NOT_APPLICABLE');
  });

  it('stops the work of a caller who hangs up', async () => {
    const { socket } = await start();
    socket.write(`${JSON.stringify(envelope('work.wait'))}\n`);
    const ctx = await probe().started.opened;

    socket.resetAndDestroy();

    await probe().stopped.opened;
    expect(ctx.signal.reason.message).toBe('The caller disconnected');
  });
});

describe('a transport', () => {
  function recording(steps: string[], fails = false): ForrstTransport {
    return {
      mount: (functions) => void steps.push(`mount ${functions.length}`),
      start(host) {
        steps.push(`start, ${host.phase}`);
        if (fails) throw new Error('The port is taken');
      },
      drain: () => steps.push('drain'),
      stop: () => steps.push(`stop after ${probe().teardowns} teardowns`),
    };
  }

  it('is stopped only when the calls have ended', async () => {
    const steps: string[] = [];
    const app = await startApp({ providers: [Work], options: { transports: [recording(steps)] } });
    const running = app.call('work.wait');
    await probe().started.opened;

    await Promise.all([app.close(), running]);

    expect(steps).toEqual(['mount 2', 'start, serving', 'drain', 'stop after 1 teardowns']);
  });

  it('that fails to start stops the boot, and is stopped', async () => {
    const steps: string[] = [];

    await expect(startApp({ options: { transports: [recording(steps, true)] } })).rejects.toThrow('The port is taken');

    expect(steps.at(-1)).toMatch(/^stop/);
  });

  it('gets a request that can be read, changed, listened to and logged', async () => {
    const host = (await startApp()).nest.get(TransportHost);
    const origin = host.originFor({}, { headers: { host: 'shop:80' }, ip: '10.0.0.1' });
    const [request, other] = [origin.request, host.originFor({}).request] as any[];
    const onClose = jest.fn();

    request.on('close', onClose).emit('close');
    other.emit('close');
    request.route = 'own';

    expect(onClose).toHaveBeenCalledTimes(1);
    expect([request.raw === request, request.res === origin.response, other.route.path]).toEqual([
      true,
      true,
      '/forrst',
    ]);
    expect(request.connection).toBe(request.socket);
    expect(JSON.parse(JSON.stringify(request))).toMatchObject({
      hostname: 'shop',
      route: 'own',
      rawHeaders: ['host', 'shop:80'],
      socket: { remoteAddress: '10.0.0.1' },
    });
  });

  it('must have start', async () => {
    const imports = [ForrstModule.forRoot({ transports: [{}] })];

    await expect(startApp({ options: null, imports })).rejects.toThrow('expected a transport, with start(host)');
  });
});
