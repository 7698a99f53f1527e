import type { ForrstBackend, JobWorker } from '../../../../core/src';
import { logger, messageOf, spacedWarnings } from '../../../../support/src/log';
import { isTooLarge } from '../storage/backend-failure';
import { FairQueue } from '../storage/fair-queue';
import type { DeliveryAttempt, DeliveryAttempts } from './delivery-attempts';
import { Lanes } from './lanes';
import type { Answer } from './post';

const FORMAT_VERSION = 1;
/** Attempts that a node makes at once. No receiver that hangs, and no one caller, can take them all. */
const AT_ONCE = { inAll: 32, forCaller: 16, toReceiver: 8 };
const CAPACITY = 10_000;
const LONGEST_RETRY_AFTER = 3_600_000;
const LONGEST_POSTPONEMENT = 60_000;
/** Milliseconds between warnings of a retry, so that a receiver which is down does not flood the log. */
const WARNING_PAUSE = 60_000;

export interface Addressed {
  /** The same for every attempt. It must be a valid job id. */
  id: string;
  url: string;
  /** Whose secret signs it. */
  identity: string | undefined;
}

export interface Courier<Message> {
  retryDelays: readonly number[];
  timeout: number;
  /** Signs and posts. Undefined if the message is no longer wanted. */
  attempt(message: Message): Promise<Answer | undefined>;
}

type Delivery<Message> = Message & {
  attempt: number;
  /** How often this attempt has gone back to the queue, since its receiver or its caller had no turn. */
  postponed?: number | undefined;
};

/** Delivers messages of one kind at least once, through a queue of the backend. */
export class DeliveryQueue<Message extends Addressed> {
  private readonly queue: FairQueue;
  private running: { worker: JobWorker; timeout: number } | undefined;
  private readonly callers = new Lanes(AT_ONCE.forCaller);
  private readonly receivers = new Lanes(AT_ONCE.toReceiver);
  /** On a private backend, the messages that have not had their first attempt, and those that await another. */
  private readonly untried = new Set<string>();
  private readonly retried = new Set<string>();
  private onAllTried: (() => void) | undefined;
  private readonly warnSparingly = spacedWarnings(WARNING_PAUSE);

  /** `noun` names one message in the log. */
  constructor(
    private readonly backend: ForrstBackend,
    name: string,
    private readonly noun: DeliveryAttempt['kind'],
    private readonly attempts: DeliveryAttempts,
  ) {
    this.queue = new FairQueue(backend, name);
  }

  start(courier: Courier<Message>): void {
    const worker = this.queue.jobs.work(({ id, payload }) => this.take(id, this.decode(payload), courier), {
      concurrency: AT_ONCE.inAll,
    });
    this.running = { worker, timeout: courier.timeout };
  }

  /** A private backend's queue ends with the process, so what is in it gets the time of one attempt to go out. */
  async stop(): Promise<void> {
    const { running } = this;
    if (!running) return;
    if (this.untried.size > 0) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, running.timeout);
        const finish = (): void => resolve(clearTimeout(timer));
        this.onAllTried = finish;
      });
    }
    await running.worker.close();
    const lost = this.untried.size + this.retried.size;
    if (lost > 0) logger.error(`${lost} ${this.noun}${lost > 1 ? 's are' : ' is'} lost with this process`);
  }

  /**
   * Gives the reason if the message is dropped, which is also logged. It needs no `start`: another node may be the
   * one that delivers.
   */
  send(message: Message): Promise<string | undefined> {
    return this.enqueue({ ...message, attempt: 0 }, 0, CAPACITY);
  }

  /** It had a place, so it gets one again, though new messages and the reserve have filled the queue. */
  private async putBack(delivery: Delivery<Message>, delay: number): Promise<void> {
    await this.enqueue(delivery, Math.ceil(delay), 2 * CAPACITY);
  }

  private async enqueue(delivery: Delivery<Message>, delay: number, bound: number): Promise<string | undefined> {
    const { id, identity: owner = '' } = delivery;
    const job = { id: jobIdOf(delivery), payload: JSON.stringify({ v: FORMAT_VERSION, data: delivery }) };
    const refusal = await this.queue.add(job, { delay, owner, bound }).then(
      (isAdded) => (isAdded ? undefined : 'its queue is full'),
      (fault: unknown) => (isTooLarge(fault) ? fault.message : Promise.reject(fault as Error)),
    );
    if (refusal) logger.error(`The ${this.noun} ${id} is dropped: ${refusal}`);
    else if (this.backend.isPrivate) (delivery.attempt === 0 ? this.untried : this.retried).add(id);
    return refusal;
  }

  private async take(jobId: string, delivery: Delivery<Message>, courier: Courier<Message>): Promise<void> {
    const { url, identity: owner = '', postponed = 0 } = delivery;
    await this.queue.taken(owner, jobId);
    const hasHadTurn = await this.receivers.run(`${new URL(url).origin} ${owner}`, () =>
      this.callers.run(owner, () => this.deliver(delivery, courier).then(() => true)),
    );
    if (hasHadTurn) return;
    const longest = Math.min(1000 * 2 ** postponed, LONGEST_POSTPONEMENT);
    await this.putBack({ ...delivery, postponed: postponed + 1 }, (longest * (1 + Math.random())) / 2);
  }

  private async deliver(delivery: Delivery<Message>, courier: Courier<Message>): Promise<void> {
    const startedAt = performance.now();
    const answer = await courier.attempt(delivery).catch((error: unknown) => messageOf(error));
    this.retried.delete(delivery.id);
    if (this.untried.delete(delivery.id) && this.untried.size === 0) this.onAllTried?.();
    if (answer === undefined) return;
    const { status, retryAfter = 0 }: Partial<Answer> = typeof answer === 'string' ? {} : answer;
    const wait = courier.retryDelays[delivery.attempt];
    const outcome = outcomeOf(status, wait !== undefined);
    this.attempts.ended.next({ kind: this.noun, outcome, status, elapsed: performance.now() - startedAt });
    if (outcome === 'delivered') return;
    // A URL's path and query may hold a secret.
    const name = `The ${this.noun} ${delivery.id} to ${new URL(delivery.url).origin}`;
    const why = typeof answer === 'string' ? answer : `status ${status}`;
    // With a 410 the receiver has only said that it wants no more.
    if (outcome === 'gone' || wait === undefined)
      return logger[outcome === 'gone' ? 'warn' : 'error'](`${name} failed for good: ${why}`);
    // A single failure is no news.
    if (delivery.attempt > 0) this.warnSparingly(`${name} will be tried again: ${why}`);
    const factor = (status === 429 ? 2 : 1) + Math.random() * 0.2;
    const delay = Math.max(wait * factor, Math.min(retryAfter, LONGEST_RETRY_AFTER));
    await this.putBack({ ...delivery, attempt: delivery.attempt + 1, postponed: undefined }, delay);
  }

  private decode(payload: string): Delivery<Message> {
    const { v, data } = JSON.parse(payload) as { v: unknown; data: Delivery<Message> };
    if (v !== FORMAT_VERSION)
      throw new Error(`A queued ${this.noun} has format ${String(v)}, but this node reads format ${FORMAT_VERSION}`);
    return data;
  }
}

function outcomeOf(status: number | undefined, mayRetry: boolean): DeliveryAttempt['outcome'] {
  if (status === 410) return 'gone';
  if (status !== undefined && status >= 200 && status < 300) return 'delivered';
  return mayRetry ? 'retry' : 'failed';
}

function jobIdOf({ id, attempt, postponed }: Delivery<Addressed>): string {
  return postponed ? `${id}-${attempt}-${postponed}` : `${id}-${attempt}`;
}
