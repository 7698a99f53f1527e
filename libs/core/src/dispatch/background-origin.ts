import { PROTOCOL } from '../../../protocol/src';
import type { CallOrigin } from '../call/call-origin';
import type { DeferredCall } from '../extension/deferred-call';
import { StandInResponse } from '../nest/stand-in-response';

/** The request is gone, so interceptors and request-scoped providers get a stand-in with a user but no headers. */
export function backgroundOrigin(deferred: DeferredCall, path: string): CallOrigin {
  const { id, identity, version, context } = deferred;
  const noHeader = (): undefined => undefined;
  const request = {
    method: 'POST',
    url: path,
    originalUrl: path,
    path,
    headers: {},
    query: {},
    params: {},
    body: {
      protocol: PROTOCOL,
      id,
      call: { function: deferred.function, version, arguments: deferred.arguments },
      context,
    },
    user: deferred.user ?? (identity === undefined ? undefined : { sub: identity, id: identity, userId: identity }),
    get: noHeader,
    header: noHeader,
  };
  return { request, response: new StandInResponse(), receivedAt: performance.now() };
}
