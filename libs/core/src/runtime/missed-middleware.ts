import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import type { FunctionDefinition } from '../functions/function-definition';
import type { CallOrigin } from '../transport/call-origin';
import type { ForrstTransport, MiddlewareUse, TransportHost } from '../transport/forrst-transport';

/**
 * Warns of the middleware that does not run on `transport`, and gives the host that it is to use. That one refuses the
 * functions of a controller with middleware or a host of its own, which may be all that protects them.
 */
export function hostWithout(
  middleware: readonly MiddlewareUse[],
  transport: ForrstTransport,
  host: TransportHost,
): TransportHost {
  const { name: place = transport.constructor.name, skipMiddleware = [] } = transport;
  const missed = middleware.filter(({ name }) => !skipMiddleware.includes(name));
  if (missed.length === 0) return host;
  const closed = new Set(missed.flatMap(({ protects }) => protects));
  const refusal = `. Refused there, since it may be their protection: ${list([...closed].map(({ label }) => label))}`;
  logger.warn(
    `Middleware does not run for calls on ${place}: ${list(missed.map(({ name }) => name))}${closed.size > 0 ? refusal : ''}. ` +
      'Move what calls need into a guard or an interceptor, and name the rest in the transport\'s "skipMiddleware"',
  );
  if (closed.size === 0) return host;
  const serve: TransportHost['serve'] = (envelope, origin, send) => host.serve(envelope, bar(origin, closed), send);
  return Object.create(host, { serve: { value: serve } }) as TransportHost;
}

function bar(origin: CallOrigin, closed: ReadonlySet<FunctionDefinition>): CallOrigin {
  const admit: CallOrigin['admit'] = (fn, gate, rehearsal) => {
    if (closed.has(fn)) gate.refuse(new ForrstError('FORBIDDEN', `${fn.name} is not served on this transport`));
    else if (origin.admit) origin.admit(fn, gate, rehearsal);
    else gate.pass();
  };
  // Each member by name, since an origin may be an instance whose methods need it as `this`.
  const { request, response, receivedAt } = origin;
  return {
    request,
    response,
    receivedAt,
    admit,
    eventChannel: origin.eventChannel?.bind(origin),
    screen: origin.screen?.bind(origin),
    onProgress: origin.onProgress?.bind(origin),
  };
}

function list(names: readonly string[]): string {
  return [...new Set(names)].join(', ');
}
