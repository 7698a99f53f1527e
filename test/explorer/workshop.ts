import { Injectable } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  Ctx,
  Deprecated,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  RequireIdempotencyKey,
  Streamable,
} from 'nestjs-forrst';
import { jsonPointer } from 'nestjs-forrst/protocol';
import { range } from 'rxjs';
import { z } from 'zod';
import { probe } from '../support';

export const MARKUP = `</script><img src=x onerror="document.title='ran'"><b>&amp;'$(echo)</b>`;

const order = z.object({
  customer: z.string().min(2).describe('Who pays'),
  items: z.array(z.object({ email: z.email(), count: z.int().min(1) })).min(1),
  rush: z.boolean().optional(),
  note: z.string().optional(),
});

const category = z.object({
  title: z.string(),
  get parent() {
    return category.optional();
  },
});

/** A function for each thing that the page can do. */
@Injectable()
export class Workshop {
  @Deprecated({ message: 'Use version 2.', sunset: '2099-01-31' })
  @ForrstFunction('orders.place', { version: '1.0.0' })
  placeV1() {
    return 'the first version';
  }

  @ForrstFunction('orders.place', {
    version: '2.0.0',
    description: 'Buys things. They come by post.',
    returns: order,
    errors: [{ code: 'SOLD_OUT', status: 409, details: z.object({ left: z.int() }) }],
  })
  place(@Args(order) given: object) {
    return given;
  }

  @ForrstFunction('categories.add')
  addCategory(@Args(category) given: object) {
    return given;
  }

  @ForrstFunction('calls.echo')
  echo(given: object, ctx: ForrstContext) {
    return { given, authorization: ctx.request.headers.authorization, hasDeadline: ctx.remaining() < 3_600_000 };
  }

  @RequireIdempotencyKey()
  @ForrstFunction('calls.count')
  count() {
    return ++probe('count').starts;
  }

  @ForrstFunction('work.call')
  call(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable()
  @ForrstFunction('work.stream')
  stream(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable()
  @ForrstFunction('work.flood')
  flood() {
    return range(1, 600);
  }

  @AsyncOperation({ longRunning: true })
  @ForrstFunction('work.operation')
  operation(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @AsyncOperation()
  @ForrstFunction('work.ask')
  async ask(@Ctx() ctx: ForrstContext) {
    return [await ctx.suspend({ question: MARKUP }), await ctx.suspend('Sure?')];
  }

  @Streamable()
  @Deprecated({ message: MARKUP })
  @ForrstFunction('text.markup', {
    description: MARKUP,
    errors: [{ code: 'MARKED_UP', message: MARKUP }],
    examples: [{ name: MARKUP, arguments: { [MARKUP]: MARKUP }, result: { [MARKUP]: [MARKUP] } }],
  })
  async *markup(@Args(z.object({ [MARKUP]: z.enum([MARKUP]).describe(MARKUP) })) _: object, @Ctx() ctx: ForrstContext) {
    ctx.progress({ current: 1, total: 2, message: MARKUP });
    yield MARKUP;
    const pointer = jsonPointer('call', 'arguments', MARKUP);
    throw new ForrstError('MARKED_UP', MARKUP, { pointer, details: { [MARKUP]: 1 } });
  }
}
