import { Controller, Module, type MiddlewareConsumer } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AsyncOperation, ForrstFunction, ForrstModule } from 'nestjs-forrst';
import { socketTransport } from 'nestjs-forrst/socket';
import { createTestClient } from 'nestjs-forrst/testing';
import { captureLogs, logs, PLATFORMS, startApp } from '../support';
import { freshPath } from './places';
import { clientOf, Work } from './service';

const pass = (_request: unknown, _response: unknown, next: () => void) => next();
class AdminsOnly {
  use = pass;
}
class Timing extends AdminsOnly {}
class PagesOnly extends AdminsOnly {}
const requestId: typeof pass = (...parameters) => pass(...parameters);

@Controller('admin')
class AdminController {
  @AsyncOperation()
  @ForrstFunction('admin.wipe')
  wipe() {
    return 'wiped';
  }
}

@Controller({ host: 'staff.example' })
class StaffController {
  @ForrstFunction('staff.list')
  list() {
    return 'listed';
  }
}

@Module({ controllers: [AdminController, StaffController], providers: [Work] })
class Shop {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(AdminsOnly).forRoutes(AdminController);
    consumer.apply(Timing).forRoutes('*path');
    consumer.apply(PagesOnly).exclude('forrst').forRoutes(AdminController);
  }
}

const warnings = () => logs.filter(({ level }) => level === 'warn').map(({ text }) => text);
const outcomes = (path: string) =>
  Promise.all(
    ['work.echo', 'admin.wipe', 'staff.list'].map((name) =>
      clientOf({ path })
        .call(name)
        .catch(({ code }) => code),
    ),
  );

describe.each(PLATFORMS)('middleware on %s, beside a socket', (platform) => {
  async function start(skipMiddleware?: string[]) {
    const path = freshPath();
    const options = { transports: [socketTransport({ path, skipMiddleware })] };
    const app = await startApp({ platform, imports: [Shop], options, configure: (nest) => nest.use(requestId) });
    return { app, path };
  }

  it('is named at boot, and the functions that it may protect are refused there alone', async () => {
    const { app, path } = await start();

    expect(warnings()).toEqual([
      expect.stringMatching(
        `on unix:${path}: requestId, AdminsOnly, Timing, the host of StaffController\\. .*: AdminController.wipe, StaffController.list\\.`,
      ),
    ]);
    expect(await outcomes(path)).toEqual([{}, 'FORBIDDEN', 'FORBIDDEN']);
    expect((await app.call('admin.wipe')).result).toBe('wiped');
    expect(await createTestClient(app.nest).call('admin.wipe')).toBe('wiped');
  });

  it('keeps the operations of such a function from the socket too', async () => {
    const { app, path } = await start();
    const operation = await createTestClient(app.nest).start('admin.wipe');
    await operation.result();

    await expect(clientOf({ path }).operation(operation.id!).result()).rejects.toMatchObject({ status: 404 });
  });

  it('can be skipped by name', async () => {
    const { app, path } = await start(['requestId', 'AdminsOnly', 'Timing']);
    const { id } = await createTestClient(app.nest).start('admin.wipe');

    expect(warnings()).toEqual([expect.stringContaining(`${path}: the host of StaffController.`)]);
    expect(await outcomes(path)).toEqual([{}, 'wiped', 'FORBIDDEN']);
    expect(await clientOf({ path }).operation(id!).result()).toBe('wiped');
  });

  it("is not found in Nest's own", async () => {
    const options = { transports: [socketTransport({ path: freshPath() })] };

    await startApp({ platform, providers: [Work], options, appOptions: { cors: true, rawBody: true } });

    expect(warnings()).toEqual([]);
  });

  it("is found though it has the name of one of this package's own", async () => {
    const path = freshPath();
    const readCall = (_request: unknown, _response: unknown, next: () => void) => next();
    const options = { transports: [socketTransport({ path })] };

    await startApp({ platform, providers: [Work], options, configure: (nest) => void nest.use(readCall) });

    expect(warnings()).toEqual([expect.stringContaining(`${path}: readCall.`)]);
  });
});

describe('without an HTTP server', () => {
  @Module({ controllers: [AdminController, StaffController], providers: [Work] })
  class NeedsServer {
    configure() {
      throw new Error('No adapter');
    }
  }

  it.each([
    [Shop, 'AdminsOnly, Timing'],
    [NeedsServer, 'the middleware of NeedsServer'],
  ])('the middleware of %p still closes its functions', async (feature, named) => {
    const path = freshPath();
    @Module({ imports: [ForrstModule.forRoot({ transports: [socketTransport({ path })] }), feature] })
    class Worker {}
    captureLogs();
    const app = await NestFactory.createApplicationContext(Worker);

    const found = await outcomes(path).finally(() => app.close());

    expect(found).toEqual([{}, 'FORBIDDEN', 'FORBIDDEN']);
    expect(warnings()).toEqual([expect.stringContaining(named)]);
  });
});
