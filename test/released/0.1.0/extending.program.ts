// An application's own extension, backend, filter and errors.
import { assertHas, refusal, serve } from './serve';
import {
  Catch,
  Injectable,
  UseFilters,
  UseGuards,
  type ArgumentsHost,
  type CallHandler,
  type CanActivate,
  type ExceptionFilter,
  type ExecutionContext,
} from '@nestjs/common';
import { IsString } from 'class-validator';
import * as F from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { firstValueFrom, map, of } from 'rxjs';
import { z } from 'zod';
import * as implementers from './implementers';
import { fakeCall, response } from './literals';
import { ShopService } from './shop';
import * as subclasses from './subclasses';

const AUDIT = 'urn:acme:forrst:ext:audit';

class AuditOptions {
  @IsString() actor!: string;
}

class Actor {
  constructor(readonly name: string) {}
}

class OutOfStock extends F.ForrstError {
  constructor(readonly sku: string) {
    super('OUT_OF_STOCK', 'Out of stock', {
      status: 409,
      retryable: false,
      details: { sku },
      pointer: '/call/arguments/sku',
      cause: 'secret',
    });
  }
}

@Injectable()
class AuditFunctions {
  @F.BuiltIn({ open: true, essential: false })
  @F.ForrstFunction('urn:acme:forrst:ext:audit:fn:count')
  count() {
    return 1;
  }
}

@F.ForrstExtension({
  urn: AUDIT,
  options: AuditOptions,
  stage: 'after-guards',
  version: '1.2.0',
  documentation: 'https://acme.invalid/audit',
  functions: [AuditFunctions],
  always: false,
  background: false,
  echo: true,
  listed: true,
  optIn: true,
})
class Audit implements F.ForrstInterceptor<AuditOptions> {
  readonly log: string[] = [];
  private readonly prefix: string;

  constructor(config: F.ForrstConfig) {
    this.prefix = config.extensionSettings('audit', z.object({ prefix: z.string().default('') })).prefix;
  }

  appliesTo = (fn: F.FunctionDefinition): F.Applicability => (fn.builtIn ? 'never' : 'when-declared');
  skips = () => false;
  checkSetup = () => void this.log.push('checked');
  start = () => this.log.push('started');
  stop = () => this.log.push('stopped');
  beforeAcceptance = (call: F.ExtensionCall<AuditOptions>) => call.carry(call.options.actor);
  discard = (_carried: unknown, _call: F.DeferredCall) => undefined;
  capabilities = (): F.ExtensionCapabilities => ({ entry: { own: true } });
  health = (): F.ExtensionHealth => ({ status: 'healthy' });
  describe = (): F.ExtensionDescription => ({ settings: { own: true } });

  intercept(call: F.ExtensionCall<AuditOptions>, next: CallHandler<unknown>) {
    if (call.options.actor === 'nobody') throw new F.ForrstError('FORBIDDEN', 'No', { pointer: call.pointer('actor') });
    call.provide(Actor, new Actor(call.options.actor));
    call.setData({ by: this.prefix + call.options.actor });
    call.setHeader('X-Audit', 1);
    call.setMeta('audited', call.fn.name);
    call.onReply(({ error }) => this.log.push(error?.code ?? 'OK'));
    return next.handle().pipe(map((result) => ({ audited: result })));
  }
}

@Catch(F.ForrstError)
class Restock implements ExceptionFilter {
  catch(error: F.ForrstError, host: ArgumentsHost) {
    const { name } = F.ForrstExecutionContext.create(host).getFunction();
    throw new F.ForrstError('RESTOCKING', name, { details: { was: error.code, isOwn: error instanceof OutOfStock } });
  }
}

class NoThirteen implements CanActivate {
  canActivate(host: ExecutionContext) {
    const call = F.ForrstExecutionContext.create(host);
    return call.isForrstCall() && call.getContext().function === 'stock.take' && call.getArguments().sku !== '13';
  }
}

@Injectable()
class Stock {
  @F.ForrstFunction('stock.actor')
  actor(@F.Ctx() ctx: F.ForrstContext) {
    return ctx.get(Actor)?.name;
  }

  @UseGuards(NoThirteen)
  @F.ForrstFunction('stock.take')
  take(@F.Args('sku') sku: string) {
    throw new OutOfStock(sku);
  }

  @UseFilters(Restock)
  @F.ForrstFunction('stock.reserve')
  reserve() {
    throw new OutOfStock('a');
  }
}

for (const [kind, own] of Object.entries({ subclasses, implementers })) {
  test(`an application on ${kind}`, async (t) => {
    const backend = new own.Backend();
    const forrst = F.ForrstModule.forRootAsync({
      useFactory: () => ({ backend, service: 'own', extensions: { audit: { prefix: 'by-' }, replay: false } }),
    });
    const { app, origin } = await serve({ imports: [forrst], providers: [Audit, AuditFunctions, Stock, ShopService] });
    const { log } = app.get(Audit);
    t.after(async () => {
      await app.close();
      assert.deepEqual(log, ['checked', 'started', 'OK', 'stopped']);
    });
    const client = createForrstClient({ url: `${origin}/forrst` });
    const audited = (actor: unknown) => client.request('stock.actor', {}, { extensions: { [AUDIT]: { actor } } });

    const reply = await audited('kim');
    assertHas(
      [reply.result, reply.extension(AUDIT), reply.headers.get('x-audit'), reply.envelope.meta],
      [{ audited: 'kim' }, { by: 'by-kim' }, '1', { audited: 'stock.actor' }],
    );
    assertHas(await refusal(audited(1)), { code: 'INVALID_ARGUMENTS', pointer: '/extensions/0/options/actor' });
    assertHas(await refusal(audited('nobody')), { code: 'FORBIDDEN', pointer: '/extensions/0/options/actor' });
    assert.equal(await client.call(`${AUDIT}:fn:count`), 1);

    assertHas(await refusal(client.call('stock.take', { sku: 'a' })), {
      code: 'OUT_OF_STOCK',
      message: 'Out of stock',
      status: 409,
      details: { sku: 'a' },
      pointer: '/call/arguments/sku',
    });
    assert.equal((await refusal(client.call('stock.take', { sku: '13' }))).code, 'FORBIDDEN');
    assertHas(await refusal(client.call('stock.reserve')), {
      code: 'RESTOCKING',
      message: 'stock.reserve',
      details: { was: 'OUT_OF_STOCK', isOwn: true },
    });

    assert.equal(await (await client.start('orders.create', {}, { idempotencyKey: 'k' })).result(), 1);
    assert.equal(await client.call('orders.pay', {}, { idempotencyKey: 'p' }), 'paid');
    assert.ok(backend.tables.size > 0);
    assertHas(await client.call('urn:cline:forrst:fn:health'), { components: { backend: { status: 'degraded' } } });

    const store = new F.RecordStore<number>(app.get(F.ForrstBackend), 'own', 1);
    await store.set('a', 1, { ttl: 60_000, evictable: false });
    assertHas(await store.swap('a', 2, 3, { ttl: 60_000 }), { swapped: false, current: 1 });
    assertHas(await store.update('a', (value = 0): F.RecordChange<number> => ({ value: value + 1, ttl: 60_000 })), {
      changed: true,
      value: 2,
    });
    await store.delete('a');
    assert.equal(await store.get('a'), undefined);
  });

  test(`fakes on ${kind}`, async () => {
    const [ctx, data]: [F.ForrstContext, F.JsonObject[]] = [new own.Context(), []];
    const result = new Audit(new own.Config()).intercept(fakeCall(ctx, { actor: 'kim' }, data), {
      handle: () => of(1),
    });
    assert.deepEqual([await firstValueFrom(result), data], [{ audited: 1 }, [{ by: 'kim' }]]);
    assertHas(await F.queryArray(new own.Query(), [{ id: 1 }, { id: 2 }, { id: 3 }]), {
      meta: { rows: [{ id: 3 }, { id: 2 }] },
    });
    // A member that a base class gains must not hide a subclass's own, nor its constructor need anything.
    assert.deepEqual(
      [ctx.remaining(), new own.Runtime().ownerOf(ctx), new own.Locale().language, new own.Trace().traceId],
      [7, 'own', 'sv', 't'],
    );
    assert.equal((await new own.Maintenance().start({ reason: 'r' })).id, 'own');
    new own.Quota().report('Pages', 1);
    await new own.Cache().invalidate();
  });
}

test('errors and helpers', async () => {
  const error = new OutOfStock('a');
  assert.deepEqual(
    [error instanceof F.ForrstError, error instanceof Error, new F.ForrstError('GONE', 'Gone') instanceof OutOfStock],
    [true, true, false],
  );
  assertHas(F.ForrstError.all([error, F.ForrstError.fromObjects([{ code: 'GONE', message: 'Gone' }])]), {
    code: 'OUT_OF_STOCK',
    errors: [{ code: 'OUT_OF_STOCK' }, { code: 'GONE' }],
  });
  assertHas(
    [new F.ForrstError('NOT_FOUND', 'No'), new F.ForrstError('UNAVAILABLE', 'No')],
    [
      { name: 'ForrstError', status: 404, retryable: false },
      { status: 503, retryable: true },
    ],
  );
  assertHas(new F.ForrstClientError('a.b', error.errors, { response }), { code: 'OUT_OF_STOCK', function: 'a.b' });
  assertHas(new F.ForrstTransportError('a.b', 'network', 'lost'), { kind: 'network', retryable: true });
  assert.throws(() => F.parseSettings(z.object({ a: z.number() }), { a: '' }, 'own', ['settings']), F.ForrstSetupError);
  assert.deepEqual([F.toJsonText({ a: 1n }), F.toJsonValue(new Date(0))], ['{"a":"1"}', '1970-01-01T00:00:00.000Z']);
  F.startTimer(0, () => assert.fail('The timer was stopped'))();
  await new Promise<void>((resolve) => F.startTimer(1, resolve));
  assert.equal(
    await createForrstClient({ url: 'http://127.0.0.1', interceptors: [async () => response] }).call('a.b'),
    1,
  );
});
