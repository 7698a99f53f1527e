import cookie, { sign } from '@fastify/cookie';
import {
  Catch,
  ConflictException,
  Controller,
  Req,
  Res,
  UseFilters,
  UseGuards,
  type ArgumentsHost,
  type CanActivate,
  type ExceptionFilter,
  type ExecutionContext,
} from '@nestjs/common';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ForrstFunction, ForrstModule, Streamable } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { Both } from './support/both';
import { chunksOf, type Reply } from './support/callers';
import { serve } from './support/serve';

const SECRET = 'a secret that only this test knows';
// Its text holds a comma, so a joined header cannot be split again.
const expires = new Date('2099-01-01T00:00:00Z');

const cookiesOf = ({ headers }: Reply) => headers.getSetCookie().sort();
const namesOf = (reply: Reply) => cookiesOf(reply).map((text) => text.split('=')[0]);

class CookieGuard implements CanActivate {
  canActivate(context: ExecutionContext) {
    const reply = context.switchToHttp().getResponse<FastifyReply>();
    reply.setCookie('guard1', 'a', { expires }).setCookie('guard2', 'b', { signed: true });
    return true;
  }
}

@Catch(ConflictException)
class CookieFilter implements ExceptionFilter {
  catch(_exception: unknown, host: ArgumentsHost) {
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    reply.setCookie('filter1', 'c', { expires }).clearCookie('filter2').status(409).send({ message: 'Signed out' });
  }
}

@UseGuards(CookieGuard)
@Controller()
class SessionsController {
  @Both('sessions.open')
  open(@Res({ passthrough: true }) reply: FastifyReply) {
    reply.setCookie('method', 'd', { expires, httpOnly: true });
  }

  @UseFilters(CookieFilter)
  @Both('sessions.clash')
  clash() {
    throw new ConflictException();
  }

  @Both('sessions.read')
  read(@Req() request: FastifyRequest) {
    return request.unsignCookie(request.cookies.session ?? '');
  }

  @Streamable()
  @ForrstFunction('sessions.watch')
  async *watch() {
    yield 'first';
  }
}

const start = (t: TestContext) =>
  serve(t, 'fastify', {
    imports: [ForrstModule.forRoot()],
    controllers: [SessionsController],
    prepare: (app) => (app as NestFastifyApplication).register(cookie, { secret: SECRET }),
  });

describe('@fastify/cookie', () => {
  for (const [name, setter, names] of [
    ['sessions.open', 'the method', ['guard1', 'guard2', 'method']],
    ['sessions.clash', 'a filter', ['filter1', 'filter2', 'guard1', 'guard2']],
  ] as const) {
    it(`sends the cookies of a guard and ${setter} as separate headers`, async (t) => {
      const { route, call } = await start(t);
      const expected = await route(name);
      assert.deepEqual(namesOf(expected), names);
      const reply = await call(name);
      assert.deepEqual([reply.status, cookiesOf(reply)], [expected.status, cookiesOf(expected)]);
    });
  }

  it("sends a guard's cookies before a stream", async (t) => {
    const { route, stream } = await start(t);
    const expected = await route('sessions.read');
    assert.deepEqual(namesOf(expected), ['guard1', 'guard2']);
    const reply = await stream('sessions.watch');
    assert.deepEqual(chunksOf(reply.body), ['first']);
    assert.deepEqual(cookiesOf(reply), cookiesOf(expected));
  });

  it('reads a signed cookie, and knows one with another signature', async (t) => {
    const { route, call } = await start(t);
    for (const [secret, value] of [
      [SECRET, 'ada'],
      ['another secret', null],
    ] as const) {
      const headers = { cookie: `session=${encodeURIComponent(sign('ada', secret))}` };
      const { body } = await route('sessions.read', {}, headers);
      assert.equal(body.value, value);
      assert.deepEqual((await call('sessions.read', {}, headers)).body.result, body);
    }
  });
});
