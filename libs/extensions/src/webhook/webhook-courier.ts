import { parseSettings, RecordStore, type ForrstBackend } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { ownerKey } from '../../../support/src/owner-key';
import type { Courier } from '../mechanisms/callbacks/delivery-queue';
import { post, type Answer } from '../mechanisms/callbacks/post';
import type { SignatureVersion, WebhookMessage } from '../mechanisms/callbacks/webhook-outbox';
import { ed25519Signer, hmacSigner, signedHeaders, type Signer } from './signatures';
import { secrets, type ResolvedWebhookSettings } from './webhook-settings';

const ENDING_KEPT = 30 * 86_400_000;

/** Signs each attempt with the keys in force at that moment, so that no key is ever stored. */
export class WebhookCourier implements Courier<WebhookMessage> {
  readonly retryDelays: readonly number[];
  readonly timeout: number;
  /** Registrations whose receiver has answered 410. */
  private readonly ended: RecordStore<true>;

  constructor(
    backend: ForrstBackend,
    private readonly settings: ResolvedWebhookSettings,
  ) {
    this.retryDelays = settings.retryDelays;
    this.timeout = settings.timeout;
    this.ended = new RecordStore(backend, 'webhook-endings');
  }

  /** Those of the wanted version if it has any, or else those of the other. */
  async keysFor(
    identity: string | undefined,
    wanted: SignatureVersion,
  ): Promise<{ version: SignatureVersion; signers: Signer[] } | undefined> {
    for (const version of new Set([wanted, 'v1', 'v1a'] as const)) {
      const signers = await this.signersOf(version, identity);
      if (signers.length > 0) return { version, signers };
    }
    return undefined;
  }

  async attempt({ id, url, identity, registration, version, body }: WebhookMessage): Promise<Answer | undefined> {
    if (await this.ended.get(registration)) return undefined;
    const { signers } = (await this.keysFor(identity, version)) ?? {};
    if (!signers) throw new Error('There is no key for its caller');
    const text = JSON.stringify(body);
    const answer = await post(url, text, signedHeaders(id, text, signers), this.settings);
    if (answer.status === 410)
      await this.ended
        .set(registration, true, { ttl: ENDING_KEPT, owner: ownerKey(identity) })
        .catch(warnOfFailure(`Ending the registration of the webhook ${id}`));
    return answer;
  }

  private async signersOf(version: SignatureVersion, identity: string | undefined): Promise<Signer[]> {
    const { secret, signingKey } = this.settings;
    if (version === 'v1a') return signingKey.map(ed25519Signer);
    if (typeof secret !== 'function') return secret.map(hmacSigner);
    const given = (await secret(identity)) ?? [];
    return parseSettings(secrets, given, 'The result of extensions.webhook.secret').map(hmacSigner);
  }
}
