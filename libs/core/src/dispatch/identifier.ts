import { ForrstError } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import { isPromiseLike } from '../../../support/src/maybe-promise';
import { ownerKey } from '../../../support/src/owner-key';
import type { CallParts } from '../call/call';
import type { ResolvedOptions } from '../config/options-schema';
import type { ForrstRequest } from '../functions/forrst-context';

type Call = CallParts<'admission'>;

const TENANT_LIKE = /^(tid|(tenant|org|organi[sz]ation|workspace|company|realm)([_-]?(id|uuid|slug|key|code|name))?)$/i;

/** Decides who a call belongs to. */
export class Identifier {
  private readonly warned = new Set<string>();
  private knowsOfTenants = false;

  constructor(private readonly options: Pick<ResolvedOptions, 'identify' | 'guards'>) {}

  /** `userIsLocal`: `request.user` was set by a guard or middleware that the built-in functions do not run. */
  identify(call: Call, userIsLocal: boolean): Promise<void> | undefined {
    const found: unknown = (this.options.identify ?? identifyByUser)(call.request.origin.request);
    if (isPromiseLike(found)) return Promise.resolve(found).then((ready) => this.assign(call, ready, userIsLocal));
    return void this.assign(call, found, userIsLocal);
  }

  private assign(call: Call, found: unknown, userIsLocal: boolean): void {
    const identity = found === undefined ? undefined : asText(found);
    const owner = (): string => {
      const { request } = call.request.origin;
      if (identity === undefined && request.user) throw this.unidentified(call);
      if (identity === undefined && userOf(request)) this.warnOfRawUser(call);
      if (!this.options.identify) this.warnOfTenant(call);
      if (userIsLocal) this.warnOfLocalUser(call);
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

  private warnOfRawUser(call: Call): void {
    this.warnOnce(
      call,
      'has a request.raw.user that yields no identity, so its callers share the anonymous owner. Set the "identify" option of ForrstModule',
    );
  }

  private warnOfTenant(call: Call): void {
    if (this.knowsOfTenants) return;
    const user = userOf(call.request.origin.request);
    const member = typeof user === 'object' && user && Object.keys(user).find((name) => TENANT_LIKE.test(name));
    if (!member) return;
    this.knowsOfTenants = true;
    this.warnOnce(
      call,
      `has a request.user with ${JSON.stringify(member)}, but callers are told apart by their id alone. If two tenants can have the same id, they share cached results, idempotency keys and operations. Set the "identify" option of ForrstModule to return both, or the id alone if it is unique`,
    );
  }

  private warnOfLocalUser(call: Call): void {
    if (this.options.guards.length > 0) return;
    this.warnOnce(
      call,
      "identifies its caller with a guard or middleware that the built-in functions do not run, so cancel, status and the like will not find that caller's calls. Add the guard to ForrstModule.forRoot({ guards }), or one that sets request.user as the middleware does",
    );
  }

  private warnOnce({ request }: Call, warning: string): void {
    if (this.warned.has(warning)) return;
    this.warned.add(warning);
    logger.warn(`${request.definition.label} ${warning}`);
  }
}

/** On Fastify, middleware gets Node's own request, and so sets `raw.user`. */
function identifyByUser(request: ForrstRequest): unknown {
  const user = userOf(request);
  if (!user) return undefined;
  const { sub, id, userId } = user as Record<string, unknown>;
  return sub ?? id ?? userId;
}

export function userOf(request: ForrstRequest): unknown {
  return request.user || (request as { raw?: { user?: unknown } }).raw?.user;
}

/** An object counts only if it writes itself out, as an ObjectId does: "[object Object]" would merge all callers. */
function asText(identity: unknown): string | undefined {
  if (typeof identity === 'string') return identity === '' ? undefined : identity;
  if (typeof identity === 'bigint' || Number.isFinite(identity)) return (identity as bigint | number).toString();
  if (typeof identity !== 'object' || identity === null || Array.isArray(identity)) return undefined;
  const text = (identity as { toString?: () => string }).toString?.();
  return text?.startsWith('[object ') ? undefined : asText(text);
}
