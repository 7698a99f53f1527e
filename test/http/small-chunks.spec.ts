import type { INestApplication } from '@nestjs/common';
import { Args, ForrstFunction } from 'nestjs-forrst';
import { once } from 'node:events';
import { request, type IncomingMessage, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import { envelope, PLATFORMS, startApp, survivorsOf, until } from '../support';

class Notes {
  @ForrstFunction('notes.echo')
  echo(@Args() { text }: { text: string }) {
    return text;
  }
}

const text = 'a€😀'.repeat(250);
const body = Buffer.from(JSON.stringify(envelope('notes.echo', { text })));

describe.each(PLATFORMS)('small chunks on %s', (platform) => {
  it('are not held one by one while a body arrives', async () => {
    const app = await startApp({ platform, providers: [Notes] });
    const chunks: WeakRef<object>[] = [];
    app.nest.getHttpServer().prependListener('request', (incoming: IncomingMessage) => {
      const push = incoming.push.bind(incoming);
      incoming.push = (chunk) => (chunk && chunks.push(new WeakRef(chunk)), push(chunk));
    });
    const outgoing = request(app.url, { method: 'POST', headers: { 'content-type': 'application/json' } });

    for (const byte of body) outgoing.write(Buffer.of(byte));
    await until(() => chunks.length === body.length);
    const held = await survivorsOf(chunks);
    const [response] = await once(outgoing.end(), 'response');

    expect([held, await json(response)]).toEqual([0, expect.objectContaining({ result: text })]);
  });

  it('make one refusal when middleware writes them', async () => {
    const refuse = (_request: unknown, response: ServerResponse) => {
      response.statusCode = 403;
      const reused = Buffer.alloc(1);
      for (const byte of Buffer.from('{"message":"Pay 5 € first"}')) response.write(reused.fill(byte));
      response.end('');
    };
    const app = await startApp({
      platform,
      providers: [Notes],
      configure: (nest: INestApplication) => nest.use(refuse),
    });

    expect((await app.call('notes.echo')).error).toMatchObject({ code: 'FORBIDDEN', message: 'Pay 5 € first' });
  });
});
