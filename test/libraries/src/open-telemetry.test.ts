import { spans } from './support/open-telemetry';
import { SpanStatusCode } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-node';
import { ForrstModule } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { FaultyController } from './support/faulty.controller';
import { PLATFORMS, serve } from './support/serve';

const named = (wanted: string) => spans.first(({ name }) => name === wanted);

const exceptionsOf = ({ events }: ReadableSpan) =>
  events
    .filter(({ name }) => name === 'exception')
    .map(({ attributes = {} }) => ({
      type: attributes['exception.type'],
      message: attributes['exception.message'],
      thrownAt: String(attributes['exception.stacktrace']).split('\n')[1],
    }));

const requestSpan = () =>
  spans.first(
    ({ instrumentationScope, attributes }) =>
      instrumentationScope.name === '@opentelemetry/instrumentation-http' && attributes['url.path'] === '/forrst',
  );

for (const platform of PLATFORMS) {
  function start(t: TestContext) {
    spans.clear();
    return serve(t, platform, { imports: [ForrstModule.forRoot()], controllers: [FaultyController] });
  }

  describe(`OpenTelemetry on ${platform}`, () => {
    for (const method of ['crash', 'guarded']) {
      it(`records the exception of shop.${method} on the function's span, in the request's trace`, async (t) => {
        const { route, call } = await start(t);
        await route(`shop.${method}`);
        const expected = exceptionsOf(await named(`FaultyController.${method}`));
        assert.equal(expected.length, 1);

        await call(`shop.${method}`);
        const span = await named(`shop.${method}`);
        const request = (await requestSpan()).spanContext();
        assert.equal(span.spanContext().traceId, request.traceId);
        assert.equal(span.parentSpanContext?.spanId, request.spanId);
        assert.equal(span.status.code, SpanStatusCode.ERROR);
        assert.deepEqual(exceptionsOf(span), expected);
      });
    }

    it("records the crash of an operation on its run's span", async (t) => {
      const { operation } = await start(t);
      await assert.rejects(operation('shop.crash'), { code: 'INTERNAL_ERROR' });
      const run = await spans.first(({ attributes }) => attributes['forrst.background'] === true);
      assert.equal(run.name, 'shop.crash');
      assert.equal(run.spanContext().traceId, (await requestSpan()).spanContext().traceId);
      assert.deepEqual(
        exceptionsOf(run).map(({ message }) => message),
        ['The method broke'],
      );
    });
  });
}
