import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { startChild } from './support/child';
import { PLATFORMS } from './support/serve';

const HEALTH = 'urn:cline:forrst:fn:health';

describe('Terminus', { concurrency: true }, () => {
  for (const platform of PLATFORMS) {
    it(`serves a call just after SIGTERM, while health says 503, on ${platform}`, async (t) => {
      const { child, exited, nextMessage, route, call } = await startChild(t, 'terminus.js', [platform]);
      assert.equal((await call(HEALTH)).status, 200);

      child.kill('SIGTERM');
      assert.equal(await nextMessage(), 'terminating');
      assert.equal((await call(HEALTH)).status, 503);
      const expected = await route('shop.greet');
      assert.deepEqual(expected.body, { text: 'Hello' });
      const { status, body } = await call('shop.greet');
      assert.deepEqual([status, body.result], [expected.status, expected.body]);
      assert.deepEqual(await exited, [null, 'SIGTERM']);
    });
  }
});
