import type { TransportReply } from '../../core/src';
import type { ErrorObject, ResponseEnvelope } from '../../protocol/src';
import { defaultStatus } from '../../protocol/src/wiring';
import { logFault } from '../../support/src/log';

export const IDEMPOTENCY = 'urn:forrst:ext:idempotency';

const IN_ARGUMENTS = /^\/call\/arguments(?=\/|$)/;

/** The result alone, as `write` gives it, or `{errors}`. */
export function plainReply(reply: TransportReply, write = (result: unknown) => result): TransportReply {
  const { result, errors = [] } = JSON.parse(reply.body) as ResponseEnvelope;
  if (errors.length > 0) return failure(reply, errors);
  try {
    return { ...reply, body: JSON.stringify(write(result)) };
  } catch (error) {
    logFault('Writing the reply of a plain route failed', error);
    return failure(reply, [{ code: 'INTERNAL_ERROR', message: 'The reply could not be written' }]);
  }
}

/** Only the status tells a failure from a result here, so it is never a success, whatever `statusCodes` says. */
function failure({ status, headers }: TransportReply, errors: ErrorObject[]): TransportReply {
  return {
    status: status >= 400 ? status : defaultStatus(errors[0]?.code ?? ''),
    headers,
    body: JSON.stringify({ errors: errors.map(asSent) }),
  };
}

/** The caller has sent no envelope, so an error names what it has sent. */
function asSent(error: ErrorObject): ErrorObject {
  const { source, ...rest } = error;
  if (!source || !('pointer' in source)) return error;
  const { pointer } = source;
  if (IN_ARGUMENTS.test(pointer))
    return {
      ...error,
      source: { pointer: pointer.replace(IN_ARGUMENTS, '') },
      message: error.message.replace(/^call\.arguments /, 'The body '),
    };
  if (pointer === '/call/version') return { ...rest, message: error.message.replace(/^call\./, '?') };
  if (!pointer.startsWith('/extensions')) return pointer.startsWith('/call') ? rest : error;
  if (error.code === 'INVALID_ARGUMENTS' && error.details?.extension === IDEMPOTENCY && !pointer.includes('/options'))
    return { ...rest, message: 'This function needs an Idempotency-Key header' };
  return rest;
}
