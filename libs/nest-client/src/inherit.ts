import {
  ForrstClientError,
  type ClientInterceptor,
  type ForrstResponse,
  type Inheritance,
  type OutgoingCall,
} from '../../client/src';
import type { ExtensionCall } from '../../core/src';
import { ForrstError, type JsonObject } from '../../protocol/src';
import type { CallChainExtension } from './call-chain.extension';

const NOTHING: Inheritance = { cancellation: false, deadline: false, trace: false, context: false };

export function inheritanceOf({ inherit = true }: OutgoingCall): Inheritance {
  if (typeof inherit === 'object') return inherit;
  return inherit ? {} : NOTHING;
}

/** Binds a call to the cancellation, the deadline and the context of the call being served. Headers are not copied. */
export function inheritFrom(chain: CallChainExtension): ClientInterceptor {
  return (call, next) => {
    const served = chain.current;
    return served ? bind(call, served, next) : next(call);
  };
}

async function bind(
  call: OutgoingCall,
  served: ExtensionCall<unknown>,
  next: Parameters<ClientInterceptor>[1],
): Promise<ForrstResponse> {
  const wanted = inheritanceOf(call);
  // Work that must not be interrupted runs on past its deadline, and so must the calls that it is made of.
  const left = wanted.deadline !== false && served.fn.interruptible ? served.ctx.remaining() : Infinity;
  const isBoundByServed = left < (call.deadline ?? Infinity);
  try {
    return await next({
      ...call,
      signals: wanted.cancellation === false ? call.signals : [...call.signals, served.ctx.signal],
      deadline: isBoundByServed ? left : call.deadline,
      context: { ...contextOf(served, wanted.context), ...call.context },
    });
  } catch (error) {
    const isOutOfTime = error instanceof ForrstClientError && error.code === 'DEADLINE_EXCEEDED';
    // The other service may notice a moment earlier that this call's own time is up. That is no fault of its own.
    if (isOutOfTime && isBoundByServed && served.ctx.remaining() <= CLOCK_SLACK)
      throw new ForrstError('DEADLINE_EXCEEDED', 'Request deadline exceeded', { cause: error });
    throw error;
  }
}

/** Milliseconds that rounding down can take from a deadline on its way through a chain. */
const CLOCK_SLACK = 20;

function contextOf({ ctx }: ExtensionCall<unknown>, wanted: Inheritance['context'] = true): JsonObject {
  const isWanted = (name: string): boolean => (typeof wanted === 'boolean' ? wanted : wanted.includes(name));
  return Object.fromEntries(Object.entries(ctx.context).filter(([name]) => name !== 'caller' && isWanted(name)));
}
