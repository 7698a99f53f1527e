import { ForrstError } from '../../../../protocol/src';
import { warnOfFailure } from '../../../../support/src/log';

/** For `.catch` on a backend call without which work must not run. A backend's own refusal is passed on. */
export function refuseAsUnavailable(what: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof ForrstError) throw error;
    warnOfFailure(what)(error);
    throw new ForrstError('UNAVAILABLE', `${what} failed, since the store is unavailable`, { cause: error });
  };
}
