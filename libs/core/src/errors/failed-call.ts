import { ForrstError } from '../../../protocol/src';

/** The client marks its errors with this, in whichever copy of the package it lives. */
const FAILED_CALL = Symbol.for('nestjs-forrst.failedCall');

interface FailedCall extends Error {
  function: string;
  code?: string;
  retryable: boolean;
}

/** Whether this is the failure of a call to another service. */
export function isFailedCall(thrown: unknown): thrown is FailedCall {
  return typeof thrown === 'object' && thrown !== null && FAILED_CALL in thrown;
}

/** The other service's code, message and pointers are about another request, and would mislead this caller. */
export function dependencyError(failure: FailedCall): ForrstError {
  return new ForrstError('DEPENDENCY_ERROR', 'A call to another service failed', {
    details: { dependency: failure.function, dependency_error: failure.code ?? 'TRANSPORT_ERROR' },
    retryable: failure.retryable,
    cause: failure,
  });
}
