import { Controller, Injectable, UseGuards, type CanActivate, type DynamicModule } from '@nestjs/common';
import { ClsModule, ClsService } from 'nestjs-cls';
import { AsyncOperation, ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { forrst } from './recipes/cls';
import { Both } from './support/both';
import { chunksOf } from './support/callers';
import { PLATFORMS, serve } from './support/serve';

const TENANTS = ['acme', 'globex', 'initech', 'umbrella'];
const as = (tenant: string) => ({ 'x-tenant': tenant });

@Injectable()
class TenantGuard implements CanActivate {
  constructor(private readonly cls: ClsService) {}

  canActivate() {
    this.cls.set('admitted', this.cls.get('tenant'));
    return true;
  }
}

@UseGuards(TenantGuard)
@Controller()
class TenantsController {
  constructor(private readonly cls: ClsService) {}

  @AsyncOperation()
  @Both('tenants.read')
  async read() {
    await setImmediate();
    return { tenant: this.cls.get('tenant') ?? null, admitted: this.cls.get('admitted') ?? null };
  }

  @Streamable()
  @ForrstFunction('tenants.watch')
  async *watch() {
    yield await this.read();
    yield await this.read();
  }
}

for (const platform of PLATFORMS) {
  const start = (t: TestContext, module: DynamicModule) =>
    serve(t, platform, {
      imports: [
        ClsModule.forRoot({
          global: true,
          middleware: { mount: true, setup: (cls, request) => cls.set('tenant', request.headers['x-tenant']) },
        }),
        module,
      ],
      controllers: [TenantsController],
    });

  describe(`nestjs-cls on ${platform}`, () => {
    it("gives guards, the method and a stream their own request's store", async (t) => {
      const { route, call, stream } = await start(t, ForrstModule.forRoot());
      await Promise.all(
        TENANTS.map(async (tenant) => {
          const { body } = await route('tenants.read', {}, as(tenant));
          assert.deepEqual(body, { tenant, admitted: tenant });
          assert.deepEqual((await call('tenants.read', {}, as(tenant))).body.result, body);
          assert.deepEqual(chunksOf((await stream('tenants.watch', {}, as(tenant))).body), [body, body]);
        }),
      );
    });

    it('gives each operation what the recipe captured, and nothing else', async (t) => {
      const { operation } = await start(t, forrst);
      const results = await Promise.all(TENANTS.map((tenant) => operation('tenants.read', {}, as(tenant))));
      assert.deepEqual(
        results,
        TENANTS.map((tenant) => ({ tenant, admitted: null })),
      );
    });

    it('gives an operation no store without the recipe, whichever request wakes the worker', async (t) => {
      const { operation } = await start(t, ForrstModule.forRoot({ extensions: { async: { concurrency: 1 } } }));
      const results = await Promise.all(TENANTS.map((tenant) => operation('tenants.read', {}, as(tenant))));
      assert.deepEqual(
        results,
        TENANTS.map(() => ({ tenant: null, admitted: null })),
      );
    });
  });
}
