import type { ForrstBackend, JobWorker } from '../../../../core/src';
import { logger, messageOf } from '../../../../support/src/log';
import { isTooLarge } from '../storage/backend-failure';
import { FairQueue } from '../storage/fair-queue';
import type { Answer } from './post';

const FORMAT_VERSION = 1;
const CONCURRENCY = 8;
const CAPACITY = 10_000;
const LONGEST_RETRY_AFTER = 3_600_000;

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

type Delivery<Message> = Message & { attempt: number };

/** Delivers messages of one kind at least once, through a queue of the backend. */
export class DeliveryQueue<Message extends Addressed> {
  private readonly queue: FairQueue;
  private running: { worker: JobWorker; timeout: number } | undefined;
  /** On a private backend, the messages that have not had their first attempt. */
  private readonly untried = new Set<string>();
  private onAllTried: (() => void) | undefined;

  /** `noun` names one message in the log. */
  constructor(
    private readonly backend: ForrstBackend,
    name: string,
    private readonly noun: string,
  ) {
    this.queue = new FairQueue(backend, name);
  }

  start(courier: Courier<Message>): void {
    const worker = this.queue.jobs.work(({ payload }) => this.deliver(this.decode(payload), courier), {
      concurrency: CONCURRENCY,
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
      if (this.untried.size > 0) logger.error(`${this.untried.size} ${this.noun}s are lost with this process`);
    }
    await running.worker.close();
  }

  /** It needs no `start`: another node may be the one that delivers. */
  send(message: Message): Promise<void> {
    return this.enqueue({ ...message, attempt: 0 }, 0);
  }

  private async enqueue(delivery: Delivery<Message>, delay: number): Promise<void> {
    const { id, identity: owner = '' } = delivery;
    const job = { id: jobIdOf(delivery), payload: JSON.stringify({ v: FORMAT_VERSION, data: delivery }) };
    const refusal = await this.queue.add(job, { delay, owner, bound: CAPACITY }).then(
      (isAdded) => (isAdded ? undefined : 'its queue is full'),
      (fault: unknown) => (isTooLarge(fault) ? fault.message : Promise.reject(fault as Error)),
    );
    if (refusal) logger.error(`The ${this.noun} ${id} is dropped: ${refusal}`);
    else if (this.backend.isPrivate && delivery.attempt === 0) this.untried.add(id);
  }

  private async deliver(delivery: Delivery<Message>, courier: Courier<Message>): Promise<void> {
    await this.queue.taken(delivery.identity ?? '', jobIdOf(delivery));
    const answer = await courier.attempt(delivery).catch((error: unknown) => messageOf(error));
    if (this.untried.delete(delivery.id) && this.untried.size === 0) this.onAllTried?.();
    if (answer === undefined) return;
    const { status = 0, retryAfter = 0 } = typeof answer === 'string' ? {} : answer;
    if (status >= 200 && status < 300) return;
    const wait = status === 410 ? undefined : courier.retryDelays[delivery.attempt];
    if (wait === undefined) {
      // A URL's path and query may hold a secret.
      const { origin } = new URL(delivery.url);
      const why = typeof answer === 'string' ? answer : `status ${status}`;
      return logger.error(`The ${this.noun} ${delivery.id} to ${origin} failed for good: ${why}`);
    }
    const factor = (status === 429 ? 2 : 1) + Math.random() * 0.2;
    const delay = Math.max(wait * factor, Math.min(retryAfter, LONGEST_RETRY_AFTER));
    await this.enqueue({ ...delivery, attempt: delivery.attempt + 1 }, Math.ceil(delay));
  }

  private decode(payload: string): Delivery<Message> {
    const { v, data } = JSON.parse(payload) as { v: unknown; data: Delivery<Message> };
    if (v !== FORMAT_VERSION)
      throw new Error(`A queued ${this.noun} has format ${String(v)}, but this node reads format ${FORMAT_VERSION}`);
    return data;
  }
}

function jobIdOf({ id, attempt }: Delivery<Addressed>): string {
  return `${id}-${attempt}`;
}
