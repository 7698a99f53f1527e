import { Injectable, ParseIntPipe, UsePipes, ValidationPipe, type PipeTransform } from '@nestjs/common';
import { Transform, Type } from 'class-transformer';
import { IsArray, IsEmail, IsInt, IsOptional, Min, ValidateNested } from 'class-validator';
import { Args, ForrstFunction } from 'nestjs-forrst';
import * as v from 'valibot';
import { z } from 'zod';
import { startApp, useApp, type Reply } from '../support';

class Item {
  @IsEmail()
  email!: string;
}

class OrderDto {
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => Item)
  items!: Item[];

  @IsOptional()
  @Transform(({ value }) => value * 100)
  @IsInt()
  @Min(1)
  cents?: number;
}

@Injectable()
class ItemByName implements PipeTransform {
  transform(name: unknown) {
    return Object.assign(new Item(), { email: name });
  }
}

@Injectable()
class Service {
  @ForrstFunction('by.dto')
  dto(@Args() order: OrderDto) {
    return { order, isInstance: order instanceof OrderDto };
  }

  @ForrstFunction('by.position')
  bare(order: OrderDto) {
    return order;
  }

  @UsePipes(new ValidationPipe({ transform: true, forbidNonWhitelisted: true, whitelist: true }))
  @ForrstFunction('by.strict')
  strict(@Args() order: OrderDto) {
    return order;
  }

  @ForrstFunction('by.zod')
  zod(@Args(z.object({ 'a/b': z.array(z.int()), size: z.int().default(5) })) args: object) {
    return args;
  }

  @ForrstFunction('by.valibot')
  valibot(@Args('tags', v.array(v.string())) tags: string[]) {
    return tags;
  }

  @ForrstFunction('by.field')
  fields(
    @Args('id', ParseIntPipe) id: number,
    @Args('name') name: string,
    @Args('item') item: Item,
    @Args('at') at: Date,
  ) {
    return [id, name, item instanceof Item, at?.getTime()];
  }

  @ForrstFunction('by.lookup')
  lookup(@Args('item', ItemByName) item: Item) {
    return item;
  }
}

const pointers = ({ body }: Reply) =>
  body.errors.map(({ source }: any) => source.pointer.replace('/call/arguments', '')).sort();
const items = [{ email: 'a@example.com' }];

describe('validation with no set-up', () => {
  const app = useApp({ providers: [Service] });

  it('gives the method a transformed instance', async () => {
    expect((await app.call('by.dto', { items, cents: 2 })).result).toEqual({
      order: { items, cents: 200 },
      isInstance: true,
    });
  });

  it.each(['by.dto', 'by.position'])('points at each fault in %s', async (name) => {
    const reply = await app.call(name, { items: [...items, { email: 'x' }], cents: 0 });

    expect(pointers(reply)).toEqual(['/cents', '/items/1/email']);
    expect(reply.body.errors).toContainEqual({
      code: 'INVALID_ARGUMENTS',
      message: 'email must be an email',
      source: { pointer: '/call/arguments/items/1/email' },
      details: { constraint: 'isEmail' },
    });
  });

  it('is not blinded by a member named "constructor"', async () => {
    expect(pointers(await app.call('by.dto', { constructor: {}, items: [{ constructor: null, email: 'x' }] }))).toEqual(
      ['/items/0/email'],
    );
  });

  it('reports at most the limit of a megabyte of faults', async () => {
    const reply = await app.call('by.dto', { items: Array(80_000).fill({ email: 1 }) });

    expect([reply.status, reply.body.errors.length]).toEqual([400, 100]);
  });

  it('applies Standard Schemas, with escaped pointers', async () => {
    expect((await app.call('by.zod', { 'a/b': [1] })).result).toEqual({ 'a/b': [1], size: 5 });
    expect(pointers(await app.call('by.zod', { 'a/b': [1, 'x'] }))).toEqual(['/a~1b/1']);
    expect(pointers(await app.call('by.valibot', { tags: ['a', 2] }))).toEqual(['/tags/1']);
  });

  it('checks single fields by their pipes and types, and reports all faults together', async () => {
    const good = { id: '7', name: 'n', item: items[0], at: '1970-01-01T01:00:00+01:00' };

    expect((await app.call('by.field', good)).result).toEqual([7, 'n', true, 0]);
    expect(pointers(await app.call('by.field', { id: 'x', name: { $ne: 1 }, item: 'x', at: 'soon' }))).toEqual([
      '/at',
      '/id',
      '/item',
      '/name',
    ]);
  });

  it("trusts an instance that a field's own pipe has built", async () => {
    expect((await app.call('by.lookup', { item: 'bob' })).result).toEqual({ email: 'bob' });
  });
});

describe('validation with a global ValidationPipe', () => {
  const withPipe = (pipe: PipeTransform) =>
    startApp({ providers: [Service], configure: (nest) => nest.useGlobalPipes(pipe) });

  it("honours its options and a method's, each pipe in turn", async () => {
    const app = await withPipe(new ValidationPipe({ transform: true, whitelist: true }));

    expect((await app.call('by.dto', { items, cents: 2, admin: true })).result.order).toEqual({ items, cents: 200 });
    expect((await app.call('by.strict', { items, cents: 2 })).result.cents).toBe(20_000);
    // The first pipe has removed what the second would forbid.
    expect((await app.call('by.strict', { items, admin: true })).result).toEqual({ items });
  });

  it("refuses an unknown member that reaches a method's stricter pipe", async () => {
    const app = await withPipe(new ValidationPipe({ transform: true }));

    expect(pointers(await app.call('by.strict', { items, admin: true }))).toEqual(['/admin']);
  });

  it('leaves the arguments plain without "transform", and honours status and terseness', async () => {
    const app = await withPipe(new ValidationPipe({ errorHttpStatusCode: 422, disableErrorMessages: true }));

    expect((await app.call('by.dto', { items, cents: 2 })).result).toEqual({
      order: { items, cents: 2 },
      isInstance: false,
    });
    expect(await app.call('by.dto', { items: [{}] })).toMatchObject({
      status: 422,
      error: { code: 'SCHEMA_VALIDATION_FAILED', message: 'Invalid value' },
    });
  });

  it('runs a subclass instead of its own validation, and still gives pointers', async () => {
    const app = await withPipe(new (class extends ValidationPipe {})({ transform: true }));

    expect((await app.call('by.dto', { items, cents: 2 })).result.order.cents).toBe(200);
    expect(pointers(await app.call('by.dto', { items: [{ email: 'x' }] }))).toEqual(['/items/0/email']);
  });
});
