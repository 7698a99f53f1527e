import { ForbiddenException, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import { andThen, inSequence, type MaybePromise } from '../../../support/src/maybe-promise';
import type { CallParts } from '../call/call';
import { CallExecutionContext } from './execution-context';

type Call = CallParts<'work'>;

/** Throws unless every guard lets the call pass. Once the call has been stopped, no further guard runs. */
export function runGuards(call: Call, guards: readonly CanActivate[]): MaybePromise<void> {
  if (guards.length === 0) return;
  const context = new CallExecutionContext(call);
  return inSequence(guards, (guard) => (call.work.ended ? undefined : consult(guard, context)));
}

function consult(guard: CanActivate, context: ExecutionContext): MaybePromise<void> {
  const lastValue = (verdict: unknown): unknown =>
    isObservable(verdict) ? lastValueFrom(verdict, { defaultValue: false }) : verdict;
  return andThen(andThen<unknown, unknown>(guard.canActivate(context), lastValue), (allowed) => {
    if (!allowed) throw new ForbiddenException('Forbidden resource');
  });
}
