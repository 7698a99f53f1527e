import { canonicalUrn } from '../../protocol/src';
import { ForrstClientError } from './errors';
import type { Attempt } from './exchange';
import type { ForrstResponse } from './options';
import { RecentMap } from './recent-map';

/** Milliseconds after which a refused extension is offered again: the server may have been upgraded. */
const MEMORY = 300_000;

/** Learns which of the extensions that the client adds by itself a function refuses, and calls without them. */
export class RefusedExtensions {
  private readonly refusedUntil = new RecentMap<number>(2000);
  private hasMetRefusal = false;

  serve(attempt: Attempt, send: (attempt: Attempt) => Promise<ForrstResponse>): Promise<ForrstResponse> {
    const keyOf = (urn: string): string => `${urn} ${attempt.call.function} ${attempt.call.version ?? ''}`;
    const without = (isLeftOut: (urn: string) => boolean, { entries }: Attempt): Attempt => ({
      ...attempt,
      entries: new Map([...entries].filter(([urn, { optional }]) => !optional || !isLeftOut(urn))),
    });
    const offer = (offered: Attempt): Promise<ForrstResponse> =>
      send(offered).catch((error: unknown) => {
        const refused = refusedBy(error);
        if (refused.length === 0 || !refused.every((urn) => offered.entries.get(urn)?.optional)) throw error;
        for (const urn of refused) this.refusedUntil.set(keyOf(urn), Date.now() + MEMORY);
        this.hasMetRefusal = true;
        return offer(without((urn) => refused.includes(urn), offered));
      });
    if (!this.hasMetRefusal) return offer(attempt);
    return offer(without((urn) => (this.refusedUntil.get(keyOf(urn)) ?? 0) >= Date.now(), attempt));
  }
}

/** The URNs that the error refuses, with '' for an entry that is about anything else. */
function refusedBy(error: unknown): string[] {
  if (!(error instanceof ForrstClientError)) return [];
  return error.errors
    .flatMap(({ code, details }) => {
      if (code === 'EXTENSION_NOT_SUPPORTED') return details?.unsupported ?? details?.extension;
      return code === 'EXTENSION_NOT_APPLICABLE' ? details?.extension : undefined;
    })
    .map((urn) => (typeof urn === 'string' ? canonicalUrn(urn) : ''));
}
