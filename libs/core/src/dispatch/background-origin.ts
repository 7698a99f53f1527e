import { PROTOCOL } from '../../../protocol/src';
import { logFault } from '../../../support/src/log';
import { andThen, attempt, isPromiseLike } from '../../../support/src/maybe-promise';
import type { BackgroundContext } from '../config/core-options';
import type { DeferredCall } from '../extension/deferred-call';
import type { ForrstRequest } from '../functions/forrst-context';
import { toJsonValue } from '../support/to-json';
import type { CallGate, CallOrigin } from '../transport/call-origin';
import { standInOrigin } from '../transport/stand-in-request';

export function captureContext(background: BackgroundContext, request: ForrstRequest): unknown {
  const captured = background.capture?.(request);
  if (!isPromiseLike(captured)) return captured === undefined ? undefined : toJsonValue(captured);
  captured.then(undefined, () => undefined);
  throw new TypeError('background.capture must return its JSON at once, not a promise. Load the rest in restore');
}

/** The request is gone, so interceptors and request-scoped providers get a stand-in with a user but no headers. */
export function backgroundOrigin(deferred: DeferredCall, path: string): CallOrigin {
  const { id, identity, version, context } = deferred;
  const call = { function: deferred.function, version, arguments: deferred.arguments };
  const user =
    deferred.user ?? (identity === undefined ? undefined : { sub: identity, id: identity, userId: identity });
  return standInOrigin(path, { protocol: PROTOCOL, id, call, context }, { user });
}

export function restoreAround(
  gate: CallGate,
  settled: Promise<void>,
  restore: (run: () => Promise<void>) => unknown,
): void {
  let hasRun = false;
  const run = (): Promise<void> => {
    hasRun = true;
    gate.pass();
    return settled;
  };
  const expectRun = (): void => {
    if (!hasRun) throw new TypeError('background.restore has ended without calling run(). Return what run() returns');
  };
  void attempt(
    () => andThen(restore(run), expectRun),
    (error) => (gate.closed ? logFault('background.restore failed', error) : gate.fail(error)),
  );
}
