import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { startChild } from './support/child';
import { PLATFORMS } from './support/serve';

for (const platform of PLATFORMS) {
  describe(`enableImplicitConversion on ${platform}`, () => {
    for (const pipe of ['ValidationPipe', 'I18nValidationPipe']) {
      it(`answers at once an object with a huge index in place of an array, under ${pipe}`, async (t) => {
        const { route, call } = await startChild(
          t,
          'implicit-conversion.js',
          [platform, pipe],
          ['--max-old-space-size=128'],
        );
        const { body } = await route('posts.tag', { tags: ['a', 'b'] });
        assert.deepEqual(body, { tags: ['a', 'b'] });

        // Never for the route: Nest 11's own pipe may build an array of that length.
        const began = performance.now();
        const reply = await call('posts.tag', { tags: { 4_000_000_000: 'x' } });
        assert(performance.now() - began < 3000, 'The answer was slow');
        // What the pipe of Nest 12.7 gives.
        assert.deepEqual(reply.body.result, { tags: ['x'] });
        assert.deepEqual((await call('posts.tag', body)).body.result, body);
      });
    }
  });
}
