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

  async serve(attempt: Attempt, send: (attempt: Attempt) => Promise<ForrstResponse>): Promise<ForrstResponse> {
    const keyOf = (urn: string): string => `${urn} ${attempt.call.function} ${attempt.call.version ?? ''}`;
    const entries = new Map(
      [...attempt.entries].filter(
        ([urn, { optional }]) => !optional || (this.refusedUntil.get(keyOf(urn)) ?? 0) < Date.now(),
      ),
    );
    for (;;) {
      try {
        return await send({ ...attempt, entries });
      } catch (error) {
        const refused = refusedBy(error);
        if (refused.length === 0 || !refused.every((urn) => entries.get(urn)?.optional)) throw error;
        for (const urn of refused) {
          entries.delete(urn);
          this.refusedUntil.set(keyOf(urn), Date.now() + MEMORY);
        }
      }
    }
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
