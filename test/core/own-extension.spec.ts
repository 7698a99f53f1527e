import { UseGuards, type CallHandler } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { IsString } from 'class-validator';
import {
  Args,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstExtension,
  ForrstFunction,
  type CallSummary,
  type ExtensionCall,
  type ExtensionStage,
} from 'nestjs-forrst';
import { catchError, NEVER, of, timeout } from 'rxjs';
import { asUser, CANCEL, ext, HeaderUserGuard, Latch, logs, startApp } from '../support';

class AuditOptions {
  @IsString()
  actor!: string;
}

class Auditor {
  constructor(readonly name: string) {}
}

@ForrstExtension({ urn: 'urn:forrst:ext:audit', options: AuditOptions })
class Audit {
  intercept(call: ExtensionCall<AuditOptions>, next: CallHandler) {
    call.setData({ actor: call.options.actor, owner: call.owner });
    call.setHeader('X-Actor', call.options.actor);
    call.provide(Auditor, new Auditor(call.options.actor));
    return next.handle();
  }

  capabilities() {
    return { entry: { retention: 'long' } };
  }

  @ForrstFunction('audit.count')
  count() {
    return 3;
  }
}

class Service {
  @ForrstFunction('a.b')
  run(@Args('fail') fail: boolean, @Ctx() ctx: ForrstContext) {
    if (fail) throw new ForrstError('GONE', 'Gone');
    return ctx.get(Auditor)?.name;
  }
}

const audit = (actor: unknown) => ({ extensions: [ext('audit', { actor })] });

describe("an application's own extension", () => {
  it('gets validated options, and adds data on success and on error', async () => {
    const app = await startApp({ providers: [Audit, Service] });
    const extensions = [{ urn: 'urn:forrst:ext:audit', data: { actor: 'till', owner: 'anonymous' } }];

    expect((await app.call('a.b', {}, audit('till'))).body).toMatchObject({ result: 'till', extensions });
    expect((await app.call('a.b', { fail: true }, audit('till'))).body).toMatchObject({
      errors: [{ code: 'GONE' }],
      extensions,
    });
    expect((await app.call('a.b', {}, audit(1))).error.source.pointer).toBe('/extensions/0/options/actor');
    expect((await app.call('a.b', {}, audit('a\r\nb: c'))).headers.has('x-actor')).toBe(false);
    expect((await app.call('a.b')).body).not.toHaveProperty('extensions');
  });

  it('is listed, in the configured spelling, and vanishes with its functions when it is off', async () => {
    const on = await startApp({ providers: [Audit, Service], options: { urnStyle: 'cline' } });
    const off = await startApp({
      providers: [Audit, Service],
      options: { extensions: { audit: false, cancellation: false } },
    });

    const { extensions } = (await on.call('urn:cline:forrst:fn:capabilities')).result;

    expect(extensions).toContainEqual({ urn: 'urn:cline:forrst:ext:audit', version: '1.0.0', retention: 'long' });
    expect(extensions).toContainEqual({
      urn: 'urn:cline:forrst:ext:cancellation',
      version: '1.0.0',
      documentation: 'https://docs.cline.sh/forrst/extensions/cancellation',
      modes: ['killnowait', 'kill', 'skip'],
    });
    expect((await on.call('audit.count')).result).toBe(3);
    expect((await off.call('a.b', {}, audit('till'))).code).toBe('EXTENSION_NOT_SUPPORTED');
    expect([(await off.call('audit.count')).code, (await off.call(CANCEL)).code]).toEqual([
      'FUNCTION_NOT_FOUND',
      'FUNCTION_NOT_FOUND',
    ]);
  });

  it("runs at its stage, whatever the request's order, and not behind a denying guard", async () => {
    const steps: string[] = [];
    const at = (stage: ExtensionStage) => {
      @ForrstExtension({ urn: `urn:forrst:ext:${stage}`, stage })
      class Probe {
        intercept(_call: ExtensionCall, next: CallHandler) {
          steps.push(stage);
          return next.handle();
        }
      }
      return Probe;
    };
    const stages: ExtensionStage[] = ['before-method', 'before-guards', 'after-guards'];
    const app = await startApp({
      providers: [Service, ...stages.map(at), { provide: APP_GUARD, useClass: HeaderUserGuard }],
    });
    const extensions = stages.map((stage) => ext(stage));

    await app.call('a.b', {}, { extensions });
    await app.call('a.b', {}, { extensions, ...asUser('banned') });

    expect(steps).toEqual(['before-guards', 'after-guards', 'before-method', 'before-guards']);
  });

  it('may skip a call, unless the request declares it', async () => {
    @ForrstExtension({ urn: 'urn:acme:forrst:ext:stamp', always: true })
    class Stamp {
      skips({ arguments: { skip } }: ExtensionCall) {
        if (skip === 'fault') throw new Error('Cannot decide');
        return skip === 'promise' ? Promise.resolve(false) : skip === true;
      }

      intercept(call: ExtensionCall, next: CallHandler) {
        call.provide(Auditor, new Auditor('stamped'));
        return next.handle();
      }
    }
    const app = await startApp({ providers: [Stamp, Service] });
    const declared = { extensions: [{ urn: 'urn:acme:forrst:ext:stamp' }] };

    expect((await app.call('a.b', { skip: true })).body).toMatchObject({ result: null });
    expect((await app.call('a.b', { skip: false })).result).toBe('stamped');
    expect((await app.call('a.b', { skip: 'promise' })).result).toBe('stamped');
    expect((await app.call('a.b', { skip: true }, declared)).result).toBe('stamped');
    expect((await app.call('a.b', { skip: 'fault' })).code).toBe('INTERNAL_ERROR');
    expect(logs.at(-1)?.text).toContain('Cannot decide');
  });

  it('is warned of, once, if appliesTo gives an unknown answer', async () => {
    @ForrstExtension({ urn: 'urn:acme:forrst:ext:vague' })
    class Vague {
      appliesTo = () => true;
      intercept = (_call: ExtensionCall, next: CallHandler) => next.handle();
    }

    await startApp({ providers: [Vague, Service] });

    expect(logs.filter(({ level }) => level === 'warn')).toMatchObject([
      { text: expect.stringContaining('Vague.appliesTo returned true') },
    ]);
  });

  it('stops the work when it answers in its place', async () => {
    const tornDown = new Latch<unknown>();
    @ForrstExtension({ urn: 'urn:acme:forrst:ext:fallback', stage: 'before-guards', always: true })
    class Fallback {
      intercept(_call: ExtensionCall, next: CallHandler) {
        return next.handle().pipe(
          timeout(5),
          catchError(() => of('fallback')),
        );
      }
    }
    class Slow {
      @ForrstFunction('a.slow')
      run(@Ctx() ctx: ForrstContext) {
        ctx.onTeardown((reason) => tornDown.open(reason?.code));
        return NEVER;
      }
    }
    const app = await startApp({ providers: [Fallback, Slow] });

    expect([(await app.call('a.slow')).result, await tornDown.opened]).toEqual(['fallback', 'CANCELLED']);
  });
});

describe('identity', () => {
  const asWhoever = (user: unknown) => ({
    canActivate: (context: any) => ((context.switchToHttp().getRequest().user = user), true),
  });

  it('is an error, where state needs an owner, if the user yields none', async () => {
    const app = await startApp({
      providers: [Audit, Service, { provide: APP_GUARD, useValue: asWhoever({ id: { nested: 1 } }) }],
    });

    expect((await app.call('a.b')).status).toBe(200);
    expect((await app.call('a.b', {}, audit('till'))).error.message).toContain('"identify" option');
  });

  it('comes from the identify option, and reaches onCall', async () => {
    const summaries: CallSummary[] = [];
    const options = {
      identify: async ({ user }: any) => user.email,
      onCall: (summary: CallSummary) => summaries.push(summary),
    };
    const app = await startApp({
      options,
      providers: [Audit, Service, { provide: APP_GUARD, useValue: asWhoever({ email: 'e' }) }],
    });

    expect((await app.call('a.b', {}, audit('till'))).data('audit').owner).toBe('u:e');
    await app.call('a.missing');
    expect(summaries).toMatchObject([
      { function: 'a.b', version: '1.0.0', identity: 'e', status: 200, code: undefined },
      { function: 'a.missing', status: 404, code: 'FUNCTION_NOT_FOUND' },
    ]);
  });

  it('warns once when only a local guard identifies, unless the built-in functions have guards', async () => {
    class Local {
      @UseGuards(HeaderUserGuard)
      @ForrstFunction('a.local')
      run() {}
    }
    const call = { ...asUser('a'), extensions: [ext('cancellation', { token: 't' })] };
    const warnings = () => logs.filter(({ level, text }) => level === 'warn' && text.includes('forRoot({ guards })'));
    const guarded = await startApp({ providers: [Local], options: { guards: [HeaderUserGuard] } });
    const unguarded = await startApp({ providers: [Local] });

    await guarded.call('a.local', {}, call);
    expect((await guarded.call(CANCEL, { token: 't' }, asUser('a'))).code).toBe('CANCELLATION_TOO_LATE');
    expect(warnings()).toHaveLength(0);
    await unguarded.call('a.local', {}, call);
    await unguarded.call('a.local', {}, call);
    expect(warnings()).toHaveLength(1);
  });
});
