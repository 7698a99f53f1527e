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
import { Args, ForrstError, ForrstFunction } from 'nestjs-forrst';
import { asUser, logs, PLATFORMS, startApp } from '../support';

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
