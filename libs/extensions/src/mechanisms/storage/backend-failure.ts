import { ForrstError } from '../../../../protocol/src';
import { warnOfFailure } from '../../../../support/src/log';

const MOST_REFUSALS = 3;

/** For `.catch` on a backend call without which work must not run. A backend's own refusal is passed on. */
export function refuseAsUnavailable(what: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof ForrstError) throw error;
    warnOfFailure(what)(error);
    throw new ForrstError('UNAVAILABLE', `${what} failed, since the store is unavailable`, { cause: error });
  };
}

/** Whether the backend has refused a value that it could never take, so that trying again is in vain. */
export function isTooLarge(fault: unknown): fault is ForrstError {
  return fault instanceof ForrstError && fault.details?.too_large === true;
}

/**
 * Tells a value that the backend will not take from an outage. The function that it gives throws the fault while
 * another try may help, and otherwise gives the end of a sentence for the caller. `smallWrite` is one without the value.
 */
export function refusalJudge(smallWrite: () => Promise<unknown>): (fault: unknown) => Promise<string> {
  let refusals = 0;
  return async (fault) => {
    if (isTooLarge(fault)) return `: ${fault.message}`;
    await smallWrite();
    if (++refusals < MOST_REFUSALS) throw fault;
    return '';
  };
}
