import { Injectable } from '@nestjs/common';
import { Type } from 'class-transformer';
import { IsInt, IsOptional, IsString, Min, ValidateNested } from 'class-validator';
import {
  Args,
  Ctx,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstTrace,
  RequireIdempotencyKey,
  Streamable,
} from 'nestjs-forrst';
import { ForrstOpenApiModule } from 'nestjs-forrst/openapi';
import { z } from 'zod';
import { probe, type TestApp } from '../support';

export class Note {
  @IsString() text!: string;
}

export class OrderDto {
  @IsInt() @Min(1) count!: number;
  @IsOptional() @ValidateNested() @Type(() => Note) note?: Note | null;
}

export class Order extends OrderDto {
  @IsInt() id!: number;
}

const place = z.object({
  at: z.tuple([z.number().gt(0), z.string()]),
  kind: z.literal('shop'),
  floor: z.enum(['low', 'high']).nullable(),
  mark: z.union([z.string(), z.number()]).nullable(),
  extras: z.record(z.string(), z.boolean()),
});

/** The names of the methods that have run. */
export const ran: string[] = [];
beforeEach(() => void ran.splice(0));

@Injectable()
export class Shop {
  @ForrstFunction('orders.create', {
    version: '2.0.0',
    description: 'Places an order.',
    returns: Order,
    errors: [{ code: 'SOLD_OUT', message: 'None is left', status: 409 }],
    examples: [{ name: 'One', arguments: { count: 1 }, result: { id: 1, count: 1 } }],
  })
  create(@Args() order: OrderDto) {
    if (order.count > 9) throw new ForrstError('SOLD_OUT', 'None is left', { details: { left: 9 } });
    return { id: ran.push('create'), ...order };
  }

  @ForrstFunction('orders.create', { returns: z.string() })
  createOld() {
    return 'old';
  }

  @RequireIdempotencyKey()
  @ForrstFunction('orders.pay', { version: '1.0.0-beta.1' })
  pay() {}

  @ForrstFunction('orders.wait')
  wait(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @ForrstFunction('orders.trace', { discoverable: false })
  trace(@Ctx() ctx: ForrstContext) {
    return ctx.get(ForrstTrace)?.traceId;
  }

  @Streamable({ required: true })
  @ForrstFunction('orders.watch')
  async *watch() {
    yield 1;
  }

  @ForrstFunction('urn:acme:forrst:fn:places:echo', { returns: place })
  echo(@Args(place) given: unknown) {
    return given;
  }
}

export const shop = { providers: [Shop], imports: [ForrstOpenApiModule.forRoot()] };

async function answerTo(url: string, init: RequestInit) {
  const response = await fetch(url, init);
  const text = await response.text();
  const body = response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
  return { status: response.status, headers: response.headers, body, code: body?.errors?.[0].code };
}

export const get = ({ origin }: TestApp, path: string, headers = {}) => answerTo(origin + path, { headers });

export const post = ({ origin }: TestApp, path: string, body: unknown = { count: 1 }, headers = {}, init = {}) =>
  answerTo(origin + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof body === 'string' || body instanceof Buffer ? body : JSON.stringify(body),
    ...init,
  });
