import { PROTOCOL } from '../../../protocol/src';
import type { CallOrigin, Gate } from '../call/call-origin';
import type { ForrstRequest } from '../call/forrst-context';
import type { BackgroundContext } from '../config/core-options';
import type { ResolvedOptions } from '../config/options-schema';
import type { DeferredCall } from '../extension/deferred-call';
import { standInRequest } from '../nest/stand-in-request';
import { StandInResponse } from '../nest/stand-in-response';
import { logFault } from '../support/log';
import { andThen, attempt, isPromiseLike } from '../support/maybe-promise';
import { toJsonValue } from '../support/to-json';

export function captureContext(background: BackgroundContext, request: ForrstRequest): unknown {
  const captured = background.capture?.(request);
  if (!isPromiseLike(captured)) return captured === undefined ? undefined : toJsonValue(captured);
  captured.then(undefined, () => undefined);
  throw new TypeError('background.capture must return its JSON at once, not a promise. Load the rest in restore');
}

/** The request is gone, so interceptors and request-scoped providers get a stand-in with a user but no headers. */
export function backgroundOrigin(
  deferred: DeferredCall,
  { path, background }: Pick<ResolvedOptions, 'path' | 'background'>,
  settled: Promise<void>,
): CallOrigin {
  const { id, identity, version, context } = deferred;
  const response = new StandInResponse();
  const request = standInRequest({
    path,
    response,
    headers: {},
    body: {
      protocol: PROTOCOL,
      id,
      call: { function: deferred.function, version, arguments: deferred.arguments },
      context,
    },
    user: deferred.user ?? (identity === undefined ? undefined : { sub: identity, id: identity, userId: identity }),
  });
  return {
    request,
    response,
    receivedAt: performance.now(),
    surround:
      background &&
      ((gate) => restoreAround(gate, settled, (run) => background.restore(deferred.captured, run, request))),
  };
}

function restoreAround(gate: Gate, settled: Promise<void>, restore: (run: () => Promise<void>) => unknown): void {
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
