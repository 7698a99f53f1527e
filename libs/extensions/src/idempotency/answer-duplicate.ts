import type { ExtensionCall } from '../../../core/src';
import { ForrstError, waitDuration } from '../../../protocol/src';
import { timestamp } from '../../../support/src/timestamp';
import type { KeyRecord } from './key-record';

/** Gives the result for a call whose key another call holds or has used, or throws its error. */
export function answerDuplicate(
  call: ExtensionCall<unknown>,
  key: string,
  argumentsHash: string,
  earlier: KeyRecord,
): unknown {
  const data = (status: string): Record<string, string> => ({ key, status, original_request_id: earlier.requestId });
  if (earlier.argumentsHash !== argumentsHash) {
    call.setData(data('conflict'));
    throw new ForrstError('IDEMPOTENCY_CONFLICT', 'This idempotency key has been used with different arguments', {
      details: { key, original_arguments_hash: `sha256:${earlier.argumentsHash}` },
    });
  }
  if (earlier.phase === 'finished') {
    const { outcome, cachedAt, expiresAt } = earlier;
    call.setData({ ...data('cached'), cached_at: timestamp(cachedAt), expires_at: timestamp(expiresAt) });
    if ('result' in outcome) return outcome.result;
    throw ForrstError.fromObjects(outcome.errors, { status: outcome.status, retryable: false });
  }
  call.setData(data('processing'));
  const { acceptance } = earlier;
  // A caller who does not expect an acceptance would take its null for the result.
  if (!acceptance || call.background || call.optionsOf(acceptance.by) === undefined) {
    throw new ForrstError('IDEMPOTENCY_PROCESSING', 'A call with this idempotency key is still running', {
      details: { key, retry_after: waitDuration(1000) },
    });
  }
  call.setDataOf(acceptance.by, acceptance.data);
  if (acceptance.by === 'urn:forrst:ext:replay') {
    call.setStatus(202);
    call.setMeta('accepted', true);
  }
  return null;
}
