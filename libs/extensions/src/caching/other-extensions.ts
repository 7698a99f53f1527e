import { toJsonValue, type ExtensionCall } from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { Rehearsal } from '../mechanisms/facts/call-facts';
import { ForrstLocale } from '../mechanisms/facts/forrst-locale';

function optionsOf(call: ExtensionCall<unknown>, name: string): JsonObject | undefined {
  return call.optionsOf(`urn:forrst:ext:${name}`) as JsonObject | undefined;
}

/** Whether the answer may be something other than the function's result: a preview, a stream or a receipt. */
export function bypassesCache(call: ExtensionCall<unknown>): boolean {
  const [async, replay] = [optionsOf(call, 'async'), optionsOf(call, 'replay')];
  const mayBeDeferred = (async && (async.preferred ?? async.accept) !== false) || (replay && replay.enabled !== false);
  return mayBeDeferred || optionsOf(call, 'stream')?.accept === true || call.ctx.get(Rehearsal) !== undefined;
}

/** A lock must be taken even if the result is known, and an idempotency key may answer with an older result. */
export function needsLaterStages(call: ExtensionCall<unknown>): boolean {
  return optionsOf(call, 'idempotency') !== undefined || optionsOf(call, 'atomic-lock') !== undefined;
}

/** What other extensions add to the inputs of a result. */
export function shapingOf(call: ExtensionCall<unknown>): unknown {
  return toJsonValue({ query: optionsOf(call, 'query'), locale: call.ctx.get(ForrstLocale) });
}
