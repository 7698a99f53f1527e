import {
  Catch,
  Headers,
  Injectable,
  ValidationPipe,
  VersioningType,
  type ArgumentsHost,
  type ExecutionContext,
} from '@nestjs/common';
import { APP_FILTER, APP_GUARD, BaseExceptionFilter, Reflector } from '@nestjs/core';
import { useContainer, Validate, ValidatorConstraint } from 'class-validator';
import express from 'express';
import { Args, ForrstError, ForrstFunction } from 'nestjs-forrst';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { asUser, caller, logs, PLATFORMS, startApp } from '../support';

class Counter {
  @ForrstFunction('counter.double')
  double(@Args('n') n: number) {
    return n * 2;
  }
}

describe.each(PLATFORMS)('what an application on %s has already', (platform) => {
  it('URI versioning leaves the endpoint where it is', async () => {
    const app = await startApp({
      platform,
      providers: [Counter],
      path: '/api/forrst',
      configure: (nest) =>
        nest.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
    });

    expect((await app.call('counter.double', { n: 2 })).result).toBe(4);
  });

  it("a global role guard reads the roles of the function's method, and those of its class", async () => {
    const Role = Reflector.createDecorator<string>();
    @Injectable()
    class RoleGuard {
      constructor(private readonly reflector: Reflector) {}
      canActivate(context: ExecutionContext) {
        const role = this.reflector.getAllAndOverride(Role, [context.getHandler(), context.getClass()]);
        return !role || role === context.switchToHttp().getRequest().headers['x-user'];
      }
    }
    const ran: string[] = [];
    @Role('clerk')
    class Service {
      @ForrstFunction('by.class')
      byClass(@Headers('x-user') user: string) {
        ran.push(`class ${user}`);
      }
      @Role('manager')
      @ForrstFunction('by.above')
      above(@Headers('x-user') user: string) {
        ran.push(`above ${user}`);
      }
      @ForrstFunction('by.below')
      @Role('manager')
      below(@Headers('x-user') user: string) {
        ran.push(`below ${user}`);
      }
    }
    const app = await startApp({ platform, providers: [Service, { provide: APP_GUARD, useClass: RoleGuard }] });

    const statuses = [];
    for (const name of ['by.class', 'by.above', 'by.below'])
      for (const user of ['clerk', 'manager']) statuses.push((await app.call(name, {}, asUser(user))).status);

    expect(statuses).toEqual([200, 403, 403, 200, 403, 200]);
    expect(ran).toEqual(['class clerk', 'above manager', 'below manager']);
  });

  it('a catch-all filter that rethrows a ForrstError logs no crash for bad arguments', async () => {
    @Catch()
    class CrashFilter extends BaseExceptionFilter {
      override catch(exception: unknown, host: ArgumentsHost) {
        if (exception instanceof ForrstError) throw exception;
        super.catch(exception, host);
      }
    }
    const app = await startApp({ platform, providers: [Counter, { provide: APP_FILTER, useClass: CrashFilter }] });

    const { error } = await app.call('counter.double', { n: 'two' });

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: '/call/arguments/n' } });
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });
});

describe('Express', () => {
  it('serves a request that comes by another server, as a part of a larger application', async () => {
    const app = await startApp({ providers: [Counter] });
    const outer = express().use('/inner', app.nest.getHttpAdapter().getInstance()).listen(0, '127.0.0.1');
    await once(outer, 'listening');

    const reply = await caller(`http://127.0.0.1:${(outer.address() as AddressInfo).port}/inner/forrst`)
      .call('counter.double', { n: 2 })
      .finally(() => outer.close().closeAllConnections());

    expect(reply.result).toBe(4);
  });

  it('drops the connection, and logs why, if middleware makes sending fail', async () => {
    const breakSending = (_request: unknown, response: any, next: () => void) => {
      response.writeHead = () => {
        throw new Error('No session store');
      };
      next();
    };
    const app = await startApp({ providers: [Counter], configure: (nest) => nest.use(breakSending) });

    await expect(app.call('counter.double', { n: 2 })).rejects.toThrow('fetch failed');
    await expect(app.call('counter.missing')).rejects.toThrow('fetch failed');

    expect(logs.filter(({ text }) => text.includes('No session store'))).toHaveLength(2);
  });
});

it("takes a validator with dependencies from class-validator's container", async () => {
  class Accounts {
    readonly names = new Set(['taken']);
  }
  @Injectable()
  @ValidatorConstraint({ name: 'isFree', async: true })
  class IsFree {
    constructor(private readonly accounts: Accounts) {}

    validate(name: string) {
      return Promise.resolve(!this.accounts.names.has(name));
    }
  }
  class SignUp {
    @Validate(IsFree) name!: string;
  }
  class Registration {
    @ForrstFunction('accounts.create')
    create(@Args() { name }: SignUp) {
      return name;
    }
  }
  const app = await startApp({
    providers: [Accounts, IsFree, Registration],
    configure: (nest) => useContainer(nest.useGlobalPipes(new ValidationPipe()), { fallbackOnErrors: true }),
  });

  expect((await app.call('accounts.create', { name: 'free' })).result).toBe('free');
  expect((await app.call('accounts.create', { name: 'taken' })).error.details).toEqual({ constraint: 'isFree' });
});
