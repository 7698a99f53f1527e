import { Body, Controller } from '@nestjs/common';
import bodyParser from 'body-parser';
import { ForrstModule } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Both } from './support/both';
import { serve } from './support/serve';

@Controller()
class ShopController {
  @Both('shop.echo')
  echo(@Body() body: object) {
    return body;
  }
}

describe('body-parser 1', () => {
  it('serves a call after bodyParser.json() and enableCors()', async (t) => {
    const { route, call, errors } = await serve(t, 'express', {
      imports: [ForrstModule.forRoot()],
      controllers: [ShopController],
      prepare: (app) => app.use(bodyParser.json()).enableCors(),
    });
    const args = { name: 'Zoë' };
    const headers = { origin: 'http://localhost' };
    const replies = [await route('shop.echo', args, headers), await call('shop.echo', args, headers)];
    assert.deepEqual([replies[0].body, replies[1].body.result], [args, args]);
    for (const reply of replies) assert.equal(reply.headers.get('access-control-allow-origin'), '*');
    assert.deepEqual(errors, []);
  });
});
