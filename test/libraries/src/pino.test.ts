import { Body, Controller, Logger, type DynamicModule } from '@nestjs/common';
import { AsyncOperation, ForrstModule } from 'nestjs-forrst';
import { LoggerModule, Logger as NestPinoLogger, PinoLogger } from 'nestjs-pino';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { forrst } from './recipes/pino';
import { Both } from './support/both';
import { FaultyController } from './support/faulty.controller';
import { Inbox } from './support/inbox';
import { PLATFORMS, serve } from './support/serve';

const lines = new Inbox<any>();
const stream = { write: (line: string) => lines.add(JSON.parse(line)) };
const logged = (text: string) => lines.first(({ msg }) => msg === text);
const marked = (mark: string) => ({ 'x-mark': mark });

/** The id in the line that pino-http writes when the marked request ends. */
async function requestId(mark: string) {
  const { req } = await lines.first(({ req, res }) => res && req.headers['x-mark'] === mark);
  assert.notEqual(req.id, undefined);
  return req.id;
}

@Controller()
class NotesController {
  constructor(private readonly pino: PinoLogger) {}

  @AsyncOperation()
  @Both('notes.write')
  async write(@Body() { text, fields }: { text: string; fields?: object }) {
    await setImmediate();
    if (fields) this.pino.assign(fields);
    new Logger('Notes').log(text);
  }
}

for (const platform of PLATFORMS) {
  function start(t: TestContext, module: DynamicModule = ForrstModule.forRoot()) {
    lines.clear();
    return serve(t, platform, {
      imports: [LoggerModule.forRoot({ pinoHttp: [{}, stream] }), module],
      controllers: [NotesController, FaultyController],
      prepare: (app) => app.useLogger(app.get(NestPinoLogger)),
    });
  }

  describe(`nestjs-pino on ${platform}`, () => {
    for (const way of ['route', 'call'] as const) {
      it(`puts the request's id in the lines of a ${way}`, async (t) => {
        const server = await start(t);
        await Promise.all(['a', 'b'].map((text) => server[way]('notes.write', { text }, marked(text))));
        for (const text of ['a', 'b']) assert.equal((await logged(text)).req.id, await requestId(text));
      });

      it(`logs the crash of a ${way} once, with its stack and the request's id`, async (t) => {
        const server = await start(t);
        assert.equal((await server[way]('shop.crash', {}, marked('crash'))).status, 500);
        const id = await requestId('crash');
        const crashes = lines.items.filter((line) => JSON.stringify(line).includes('The method broke'));
        assert.deepEqual(
          crashes.map(({ level, req }) => [level, req.id]),
          [[50, id]],
        );
        assert.match(crashes[0].err.stack, /FaultyController\.crash/);
      });
    }

    it('lets an operation log without the recipe, under no request', async (t) => {
      const { operation } = await start(t);
      await operation('notes.write', { text: 'later' });
      assert.equal((await logged('later')).req, undefined);
    });

    it('gives an operation the id of the request that started it, and assign(), with the recipe', async (t) => {
      const { operation } = await start(t, forrst);
      await Promise.all(
        ['a', 'b'].map((text) => operation('notes.write', { text, fields: { note: text } }, marked(text))),
      );
      for (const text of ['a', 'b']) {
        const { req, note } = await logged(text);
        assert.deepEqual({ id: req.id, note }, { id: await requestId(text), note: text });
      }
    });
  });
}
