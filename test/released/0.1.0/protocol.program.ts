import * as P from 'nestjs-forrst/protocol';
import assert from 'node:assert/strict';
import { test } from 'node:test';

test('the protocol entry point', () => {
  const request: P.RequestEnvelope = {
    protocol: P.PROTOCOL,
    id: 'i',
    call: { function: 'a.b', version: '1.0.0', arguments: { a: 1 } },
    context: {},
    extensions: [{ urn: 'urn:forrst:ext:retry', options: {}, required: false }],
  };
  const limits: P.EnvelopeLimits = { maxDepth: 8, maxExtensions: 8 };
  const parsed: P.ParsedRequest = P.parseRequest(request, limits);
  assert.deepEqual(
    [parsed.function, parsed.version, parsed.arguments, parsed.extensions[0]?.urn, P.readRequestId(request)],
    ['a.b', '1.0.0', { a: 1 }, 'urn:forrst:ext:retry', 'i'],
  );
  assert.throws(
    () => P.parseRequest({ ...request, call: 1 }, limits),
    (error) => error instanceof P.ForrstError && error.code === 'INVALID_REQUEST',
  );
  assert.deepEqual(
    [P.canonicalUrn('urn:cline:forrst:ext:retry'), P.spellUrn('urn:forrst:ext:retry', 'cline')],
    ['urn:forrst:ext:retry', 'urn:cline:forrst:ext:retry'],
  );
  assert.deepEqual(
    [P.measuredDuration(1.4), P.waitDuration(1001), P.toMilliseconds({ value: 2, unit: 'minute' })],
    [{ value: 1, unit: 'millisecond' }, { value: 2, unit: 'second' }, 120_000],
  );
  assert.deepEqual(
    [
      P.isDuration({ value: 1, unit: 'day' }),
      P.isErrorCode('SOLD_OUT'),
      P.isJsonObject({}),
      P.isUrn('urn:acme:a'),
      P.isVersion('1.0.0'),
    ],
    Array(5).fill(true),
  );
  assert.deepEqual(
    [P.isDuration(1), P.isErrorCode('soldOut'), P.isJsonObject([]), P.isUrn('a'), P.isVersion('1')],
    Array(5).fill(false),
  );
  assert.deepEqual([P.jsonPointer('a/b', 0), P.stabilityOf('1.0.0-rc.1')], ['/a~1b/0', 'rc']);
});
