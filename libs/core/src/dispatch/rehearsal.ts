import type { CanActivate } from '@nestjs/common';
import { AsyncResource } from 'node:async_hooks';
import { answerToForeignError, isController } from '../../../internals/src/nest';
import { leaveRequestScope } from '../../../internals/src/nest-container';
import type { JsonObject } from '../../../protocol/src';
import { Call } from '../call/call';
import { CallRequest } from '../call/call-request';
import type { RegisteredFunction } from '../call/registered-function';
import { intendedError } from '../errors/to-forrst-error';
import type { ForrstRequest } from '../functions/forrst-context';
import { runGuards } from '../nest/guards';
import type { CallGate } from '../transport/call-origin';
import { StandInResponse } from '../transport/stand-in-response';

export function isGuarded({ admission: { binding }, request }: Call): boolean {
  return (
    !binding || binding.globalGuards.length + binding.ownGuards.length > 0 || isController(request.definition.class)
  );
}

/** Takes the credentials of `asking` through the middleware and guards of `fn`, and no further. */
export async function rehearse(asking: Call, fn: RegisteredFunction, args: () => JsonObject): Promise<boolean> {
  const { id, context, urnStyle, origin } = asking.request;
  const request = disguise(origin.request, fn, args);
  const standIn = { request, response: new StandInResponse(), receivedAt: origin.receivedAt };
  const call = new Call(new CallRequest({ id, context, arguments: {} }, fn, [], urnStyle, standIn), asking.settings);
  const consultGuards = async (): Promise<void> => {
    const { globalGuards, ownGuards } = await fn.bind(request);
    await runGuards(call, [...globalGuards, ...ownGuards].filter(judgesCaller));
  };
  try {
    await new Promise<void>((resolve, reject) => {
      const gate: CallGate = { closed: false, pass: () => resolve(consultGuards()), fail: reject, refuse: reject };
      // A guard's `enterWith` must not reach the call that asks.
      new AsyncResource('ForrstRehearsal').runInAsyncScope(() =>
        origin.admit ? origin.admit(fn.definition, gate, request) : gate.pass(),
      );
    });
    return true;
  } catch (thrown) {
    const status = intendedError(thrown)?.status ?? answerToForeignError(thrown)?.statusCode ?? 500;
    if (status >= 500 || status === 429) throw thrown;
    return false;
  }
}

/** The same request, as a call of `fn`. What a guard sets on it stays off the real one. */
function disguise(real: ForrstRequest, { definition }: RegisteredFunction, args: () => JsonObject): ForrstRequest {
  const { body: envelope } = real as { body?: JsonObject };
  const call = {
    function: definition.name,
    version: definition.version,
    get arguments(): JsonObject {
      return args();
    },
  };
  // A guard that checks a signature of the body must find the text that was signed.
  const body = Object.defineProperty({ ...envelope, call }, 'toJSON', { value: () => envelope });
  const request = Object.create(real, { body: { value: body, writable: true, enumerable: true } }) as ForrstRequest;
  return leaveRequestScope(request);
}

/** A throttler judges the number of calls, and would count each poll as one. */
function judgesCaller(guard: CanActivate): boolean {
  for (let level: object | null = guard; level; level = Object.getPrototypeOf(level) as object | null)
    if (level.constructor?.name === 'ThrottlerGuard') return false;
  return true;
}
