import { Body, Controller } from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { ForrstModule } from 'nestjs-forrst';
import { createZodDto, ZodSerializerDto, ZodSerializerInterceptor, ZodValidationPipe } from 'nestjs-zod';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { z } from 'zod';
import { Both } from './support/both';
import { PLATFORMS, serve } from './support/serve';

class OrderDto extends createZodDto(
  z.object({
    email: z.email().toLowerCase(),
    // Would show a pipe that ran twice.
    cents: z.number().transform((euros) => euros * 100),
    items: z.array(z.object({ quantity: z.int().min(1).default(1) })),
  }),
) {}

class UserDto extends createZodDto(z.object({ name: z.string() })) {}

@Controller()
class ShopController {
  @Both('shop.order')
  order(@Body() order: OrderDto) {
    return order;
  }

  @ZodSerializerDto(UserDto)
  @Both('shop.user')
  user(@Body('name') name: unknown) {
    return { name, password: 'hunter2' };
  }
}

for (const platform of PLATFORMS) {
  const start = (t: TestContext) =>
    serve(t, platform, {
      imports: [ForrstModule.forRoot()],
      controllers: [ShopController],
      providers: [
        { provide: APP_PIPE, useClass: ZodValidationPipe },
        { provide: APP_INTERCEPTOR, useClass: ZodSerializerInterceptor },
      ],
    });

  describe(`nestjs-zod on ${platform}`, () => {
    it('gives the method the parsed value', async (t) => {
      const { route, call } = await start(t);
      const order = { email: 'Ada@Example.com', cents: 2, items: [{}], unknown: true };
      const { body } = await route('shop.order', order);
      assert.deepEqual(body, { email: 'ada@example.com', cents: 200, items: [{ quantity: 1 }] });
      assert.deepEqual((await call('shop.order', order)).body.result, body);
    });

    it("refuses what the route refuses, with the route's issues in the details", async (t) => {
      const { route, call } = await start(t);
      const order = { email: 'nobody', cents: 2, items: [{ quantity: 0 }] };
      const expected = await route('shop.order', order);
      assert.deepEqual(
        expected.body.errors.map(({ path }: any) => path.join('/')),
        ['email', 'items/0/quantity'],
      );

      const { status, body } = await call('shop.order', order);
      assert.equal(status, expected.status);
      assert.deepEqual(
        body.errors.map(({ code, message, details }: any) => ({ code, message, issues: details?.errors })),
        [{ code: 'INVALID_ARGUMENTS', message: expected.body.message, issues: expected.body.errors }],
      );
    });

    it('serializes the result', async (t) => {
      const { route, call } = await start(t);
      assert.deepEqual((await route('shop.user', { name: 'Ada' })).body, { name: 'Ada' });
      assert.deepEqual((await call('shop.user', { name: 'Ada' })).body.result, { name: 'Ada' });
    });

    it('tells nothing of a result that breaks its schema', async (t) => {
      const { route, call } = await start(t);
      for (const ask of [route, call]) {
        const { status, body } = await ask('shop.user', { name: 7 });
        assert.equal(status, 500);
        assert.doesNotMatch(JSON.stringify(body), /hunter2|invalid_type/);
      }
    });
  });
}
