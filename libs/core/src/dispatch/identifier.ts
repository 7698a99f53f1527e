import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { isPromiseLike } from '../../../support/src/maybe-promise';
import type { CallParts } from '../call/call';
import type { ResolvedOptions } from '../config/options-schema';
import type { ForrstRequest } from '../functions/forrst-context';

type Call = CallParts<'admission'>;

/** Decides who a call belongs to. */
export class Identifier {
  private hasWarned = false;

  constructor(private readonly options: Pick<ResolvedOptions, 'identify' | 'guards'>) {}

  /** `userIsLocal`: `request.user` was set by a guard that the built-in functions do not run. */
  identify(call: Call, userIsLocal: boolean): Promise<void> | undefined {
    const found: unknown = (this.options.identify ?? identifyByUser)(call.request.origin.request);
    if (isPromiseLike(found)) return Promise.resolve(found).then((ready) => this.assign(call, ready, userIsLocal));
    return void this.assign(call, found, userIsLocal);
  }

  private assign(call: Call, found: unknown, userIsLocal: boolean): void {
    const identity = found === undefined ? undefined : asText(found);
    const owner = (): string => {
      if (identity === undefined && call.request.origin.request.user) throw this.unidentified(call);
      if (userIsLocal) this.warnOnce(call);
      return ownerKey(identity);
    };
    call.admission.caller = { identity, owner };
  }

  private unidentified({ request }: Call): ForrstError {
    const cause = this.options.identify
      ? 'identify() returned nothing for request.user'
      : 'request.user has no sub, id or userId';
    const message = `This call needs an owner, but ${cause}. The server must set the "identify" option of ForrstModule to a function that returns the caller's id`;
    logger.error(`${request.definition.name}: ${message}`);
    return new ForrstError('INTERNAL_ERROR', message, { retryable: false });
  }

  private warnOnce({ request }: Call): void {
    if (this.hasWarned || this.options.guards.length > 0) return;
    this.hasWarned = true;
    logger.warn(
      `${request.definition.label} identifies its caller with a guard that the built-in functions do not run, so cancel, status and the like will not find that caller's calls. Add the guard to ForrstModule.forRoot({ guards })`,
    );
  }
}

export function ownerKey(identity: string | undefined): string {
  return identity === undefined ? 'anonymous' : `u:${identity}`;
}

function identifyByUser({ user }: ForrstRequest): unknown {
  if (!user) return undefined;
  const { sub, id, userId } = user as Record<string, unknown>;
  return sub ?? id ?? userId;
}

/** An object counts only if it writes itself out, as an ObjectId does: "[object Object]" would merge all callers. */
function asText(identity: unknown): string | undefined {
  if (typeof identity === 'string') return identity === '' ? undefined : identity;
  if (typeof identity === 'bigint' || Number.isFinite(identity)) return (identity as bigint | number).toString();
  if (typeof identity !== 'object' || identity === null || Array.isArray(identity)) return undefined;
  const text = (identity as { toString?: () => string }).toString?.();
  return text?.startsWith('[object ') ? undefined : asText(text);
}
