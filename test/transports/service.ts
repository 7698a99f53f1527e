import { Header, Injectable, UseGuards } from '@nestjs/common';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { AsyncOperation, ForrstContext, ForrstError, ForrstFunction, Streamable } from 'nestjs-forrst';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { Library } from '../protocol/library';
import { probe } from '../support';

export const SECRET = 'key';
export const flood = { made: 0 };
/** A protocol case lists the functions of the library. */
const HIDDEN = { discoverable: false };

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: SECRET });
  }

  validate(payload: object) {
    return payload;
  }
}

class Work {
  @UseGuards(AuthGuard('jwt'))
  @ForrstFunction('me.get', HIDDEN)
  me(_args: unknown, ctx: ForrstContext) {
    return ctx.identity;
  }

  @Header('X-Shelf', 'top')
  @Streamable()
  @ForrstFunction('peer.get', HIDDEN)
  peer(_args: unknown, { request }: ForrstContext<any>) {
    return { ip: request.ip, note: request.get('X-Note'), body: JSON.stringify(request.body) };
  }

  @ForrstFunction('work.wait', HIDDEN)
  wait({ name }: any, ctx: ForrstContext) {
    return probe(name).run(ctx);
  }

  @Streamable()
  @ForrstFunction('work.feed', HIDDEN)
  feed(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }

  @Streamable({ cursor: (n: number) => `é\n${n}` })
  @ForrstFunction('work.count', HIDDEN)
  async *count({ to, failsAt }: any, ctx: ForrstContext) {
    const from = ctx.cursor === undefined ? 1 : Number(ctx.cursor.slice(2)) + 1;
    for (let n = from; n <= to; n++) {
      if (n === failsAt?.n && n !== from) throw new ForrstError(failsAt.code, 'Stuck');
      ctx.progress({ current: n, total: to });
      yield n;
    }
    return `from ${from}`;
  }

  @Streamable()
  @ForrstFunction('work.flood', HIDDEN)
  async *flood({ count }: any) {
    try {
      for (flood.made = 0; flood.made < count; flood.made++) yield `${flood.made} `.padEnd(10_000, '.');
    } finally {
      probe().stopped.open();
    }
  }

  @AsyncOperation()
  @ForrstFunction('work.ask', HIDDEN)
  async ask(_args: unknown, ctx: ForrstContext) {
    return { answer: await ctx.suspend('Sure?'), headers: ctx.request.headers };
  }

  @AsyncOperation()
  @ForrstFunction('work.later', HIDDEN)
  later(_args: unknown, ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

export const providers = [Library, Work, JwtStrategy];
