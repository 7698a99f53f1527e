import { createHmac } from 'node:crypto';
import type { ForrstBackend, JobWorker } from '../../../../core/src';
import { ForrstError, type JsonObject } from '../../../../protocol/src';
import { logger, messageOf } from '../../../../support/src/log';
import { isTooLarge } from '../storage/backend-failure';
import { FairQueue } from '../storage/fair-queue';
import { urlFault } from './address-rules';
import { sealHeaders, unsealHeaders } from './callback-headers';
import type { ResolvedCallbackSettings } from './callback-settings';
import { post, type Answer } from './post';

const FORMAT_VERSION = 1;
const CONCURRENCY = 8;
const CAPACITY = 10_000;
const LONGEST_RETRY_AFTER = 3_600_000;

export interface Callback {
  /** The same for every attempt. It must be a valid job id. */
  id: string;
  url: string;
  /** Whose secret signs it. */
  identity: string | undefined;
  body: JsonObject;
  /** From `seal`. */
  sealedHeaders?: string | undefined;
}

interface Delivery extends Callback {
  attempt: number;
}

/** Signed POSTs to callers' URLs, delivered at least once through a queue of the backend. */
export class Callbacks {
  private readonly queue: FairQueue;
  private worker: JobWorker | undefined;
  /** On a private backend, the callbacks that have not had their first attempt. */
  private readonly untried = new Set<string>();
  private onAllTried: (() => void) | undefined;

  /** `extension` is the key of the extension whose `callbacks` setting this serves. */
  constructor(
    private readonly backend: ForrstBackend,
    private readonly extension: string,
    private readonly settings: ResolvedCallbackSettings | undefined,
  ) {
    this.queue = new FairQueue(backend, `${extension}-callbacks`);
  }

  start(): void {
    const { settings } = this;
    if (!settings) return;
    this.worker = this.queue.jobs.work(({ payload }) => this.deliver(decode(payload), settings), {
      concurrency: CONCURRENCY,
    });
  }

  /** A private backend's queue ends with the process, so what is in it gets the time of one attempt to go out. */
  async stop(): Promise<void> {
    if (this.worker && this.untried.size > 0) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.settings?.timeout);
        const end = (): void => resolve(clearTimeout(timer));
        this.onAllTried = end;
      });
      if (this.untried.size > 0) logger.error(`${this.untried.size} callbacks are lost with this process`);
    }
    await this.worker?.close();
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

  send(callback: Callback): Promise<void> {
    return this.enqueue({ ...callback, attempt: 0 }, 0);
  }

  private async enqueue(delivery: Delivery, delay: number): Promise<void> {
    const { id, identity: owner = '' } = delivery;
    const job = { id: jobIdOf(delivery), payload: JSON.stringify({ v: FORMAT_VERSION, data: delivery }) };
    const refusal = await this.queue.add(job, { delay, owner, bound: CAPACITY }).then(
      (isAdded) => (isAdded ? undefined : 'its queue is full'),
      (fault: unknown) => (isTooLarge(fault) ? fault.message : Promise.reject(fault as Error)),
    );
    if (refusal) logger.error(`The callback ${id} is dropped: ${refusal}`);
    else if (this.backend.isPrivate && delivery.attempt === 0) this.untried.add(id);
  }

  private async deliver(delivery: Delivery, settings: ResolvedCallbackSettings): Promise<void> {
    await this.queue.taken(delivery.identity ?? '', jobIdOf(delivery));
    const answer = await attempt(delivery, settings).catch((error: unknown) => messageOf(error));
    if (this.untried.delete(delivery.id) && this.untried.size === 0) this.onAllTried?.();
    const { status = 0, retryAfter = 0 } = typeof answer === 'string' ? {} : answer;
    if (status >= 200 && status < 300) return;
    const wait = status === 410 ? undefined : settings.retryDelays[delivery.attempt];
    if (wait === undefined) {
      // A URL's path and query may hold a secret.
      const why = typeof answer === 'string' ? answer : `status ${status}`;
      return logger.error(`The callback ${delivery.id} to ${new URL(delivery.url).origin} failed for good: ${why}`);
    }
    const delay = Math.max(wait * (1 + Math.random() * 0.2), Math.min(retryAfter, LONGEST_RETRY_AFTER));
    await this.enqueue({ ...delivery, attempt: delivery.attempt + 1 }, Math.ceil(delay));
  }
}

function jobIdOf(delivery: Delivery): string {
  return `${delivery.id}-${delivery.attempt}`;
}

async function attempt(
  { url, identity, body, sealedHeaders }: Delivery,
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

function decode(payload: string): Delivery {
  const { v, data } = JSON.parse(payload) as { v: unknown; data: Delivery };
  if (v !== FORMAT_VERSION)
    throw new Error(`A queued callback has format ${String(v)}, but this node reads format ${FORMAT_VERSION}`);
  return data;
}
