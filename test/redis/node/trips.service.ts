import { Injectable } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction, Streamable } from 'nestjs-forrst';
import { setTimeout as sleep } from 'node:timers/promises';
import { note, settings } from './bench';

async function book(name: string, ctx: ForrstContext) {
  const step = async (title: string) => {
    const result = await ctx.step(title, async () => {
      note(`${name}/${title}`, 'started');
      await sleep(30, undefined, { signal: ctx.signal });
      return title;
    });
    note(`${name}/${title}`, 'finished');
    return result;
  };
  return [
    await step('hold'),
    await ctx.suspend('seat'),
    await step('price'),
    await ctx.suspend('pay'),
    await step('charge'),
    ctx.version,
  ];
}

/** A function, so that a build without steps and cursors can load this file. */
export function tripProviders(): any[] {
  if (!settings.trips) return [];

  @Injectable()
  class Trips {
    @AsyncOperation({ rerun: true })
    @ForrstFunction('trips.book')
    book(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
      return book(name, ctx);
    }

    @Streamable({ cursor: (serial: number) => String(serial) })
    @ForrstFunction('trips.count')
    async *count(@Ctx() ctx: ForrstContext) {
      for (let serial = Number(ctx.cursor ?? 0) + 1; ; serial++) yield await sleep(20, serial, { signal: ctx.signal });
    }
  }

  @Injectable()
  class NewTrips {
    @AsyncOperation({ rerun: true })
    @ForrstFunction('trips.book', { version: '2.0.0' })
    book(@Args('name') name: string, @Ctx() ctx: ForrstContext) {
      return book(name, ctx);
    }
  }

  return [Trips, NewTrips].slice(0, settings.trips);
}
