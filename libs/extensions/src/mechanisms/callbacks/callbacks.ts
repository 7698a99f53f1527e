import { createHmac } from 'node:crypto';
import type { ForrstBackend } from '../../../../core/src';
import { ForrstError, type JsonObject } from '../../../../protocol/src';
import { urlFault } from './address-rules';
import { sealHeaders, unsealHeaders } from './callback-headers';
import type { ResolvedCallbackSettings } from './callback-settings';
import type { DeliveryAttempts } from './delivery-attempts';
import { DeliveryQueue, type Addressed } from './delivery-queue';
import { post, type Answer } from './post';

export interface Callback extends Addressed {
  body: JsonObject;
  /** From `seal`. */
  sealedHeaders?: string | undefined;
}

/** Signed POSTs to callers' URLs, in the form that async and replay have. */
export class Callbacks {
  private readonly queue: DeliveryQueue<Callback>;

  /** `extension` is the key of the extension whose `callbacks` setting this serves. */
  constructor(
    backend: ForrstBackend,
    private readonly extension: string,
    private readonly settings: ResolvedCallbackSettings | undefined,
    attempts: DeliveryAttempts,
  ) {
    this.queue = new DeliveryQueue(backend, `${extension}-callbacks`, 'callback', attempts);
  }

  start(): void {
    const { settings } = this;
    if (settings) this.queue.start({ ...settings, attempt: (callback) => attempt(callback, settings) });
  }

  stop(): Promise<void> {
    return this.queue.stop();
  }

  /** Throws `INVALID_ARGUMENTS` unless a callback could be signed and sent to `url`. */
  async check(url: string, identity: string | undefined, pointer: string): Promise<void> {
    const { settings } = this;
    const refuse = (why: string): Error =>
      new ForrstError('INVALID_ARGUMENTS', `The callback URL is refused: ${why}`, { pointer });
    if (!settings || !(await secretFor(identity, settings))) {
      throw refuse(
        `the server has no signing secret for this caller (setting "extensions.${this.extension}.callbacks.secret")`,
      );
    }
    const fault = urlFault(url, settings.allow);
    if (fault) throw refuse(fault);
  }

  /** Makes a caller's own headers safe to store. Call `check` first. */
  async seal(headers: Record<string, string>, identity: string | undefined): Promise<string> {
    const secret = this.settings && (await secretFor(identity, this.settings));
    if (!secret) throw new Error('There is no signing secret for this caller');
    return sealHeaders(headers, secret);
  }

  async send(callback: Callback): Promise<void> {
    await this.queue.send(callback);
  }
}

async function attempt(
  { url, identity, body, sealedHeaders }: Callback,
  settings: ResolvedCallbackSettings,
): Promise<Answer> {
  const secret = await secretFor(identity, settings);
  if (!secret) throw new Error('There is no signing secret for its caller');
  const text = JSON.stringify(body);
  return post(
    url,
    text,
    {
      ...(sealedHeaders && unsealHeaders(sealedHeaders, secret)),
      'x-forrst-signature': `sha256=${createHmac('sha256', secret).update(text).digest('hex')}`,
    },
    settings,
  );
}

async function secretFor(
  identity: string | undefined,
  { secret }: ResolvedCallbackSettings,
): Promise<string | undefined> {
  return typeof secret === 'string' ? secret : secret(identity);
}
