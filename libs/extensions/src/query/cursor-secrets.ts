import { randomBytes } from 'node:crypto';
import { RecordStore, type ForrstBackend } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';

/** The first makes cursors; all of them read cursors. */
export type Secrets = readonly [string, ...string[]];

export interface CursorSecrets {
  current(): Promise<Secrets>;
  /** Asks again, for a cursor that another node may have made with a secret that this one has yet to see. */
  latest(): Promise<Secrets>;
}

const RETENTION = 90 * 86_400_000;
const RENEWAL_INTERVAL = 60_000;
const SECRETS_KEPT = 4;

export function configuredSecrets(secrets: Secrets): CursorSecrets {
  const give = (): Promise<Secrets> => Promise.resolve(secrets);
  return { current: give, latest: give };
}

/**
 * A random secret that the nodes agree on through the backend. Each node writes back what it knows, so a backend that
 * loses the record invalidates no cursor. Once a node has the secret, it pages on while the backend is down.
 */
export class SharedSecrets implements CursorSecrets {
  private readonly store: RecordStore<Secrets>;
  private known: Secrets | undefined;
  private pending: Promise<Secrets> | undefined;
  private renewAt = 0;

  constructor(backend: ForrstBackend) {
    this.store = new RecordStore(backend, 'query-cursor-secrets');
  }

  async current(): Promise<Secrets> {
    if (!this.known) return this.latest();
    if (Date.now() >= this.renewAt) void this.latest();
    return this.known;
  }

  latest(): Promise<Secrets> {
    this.renewAt = Date.now() + RENEWAL_INTERVAL;
    return (this.pending ??= this.exchange().finally(() => (this.pending = undefined)));
  }

  private async exchange(): Promise<Secrets> {
    const own = this.known;
    try {
      const { value } = await this.store.update('secrets', (stored) => {
        const [first = randomBytes(32).toString('base64url'), ...rest] = new Set([...(stored ?? []), ...(own ?? [])]);
        return { value: [first, ...rest.slice(0, SECRETS_KEPT - 1)], ttl: RETENTION };
      });
      return (this.known = value as Secrets);
    } catch (error) {
      if (!own) throw error;
      warnOfFailure('Renewing the secret for cursors')(error);
      return own;
    }
  }
}
