import { Inject, Injectable } from '@nestjs/common';
import { ForrstBackend, ForrstRuntime, RecordStore, type FunctionDefinition } from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { warnOfFailure } from '../../../support/src/log';
import { repeat } from '../../../support/src/repeat';
import { findFunction } from '../mechanisms/deferred-work/work-record';
import { ASYNC_SETTINGS, type ResolvedAsyncSettings } from './async-settings';
import { OperationKeeper } from './operation-keeper';
import { OperationStore } from './operation-store';

const CHANNEL = 'operations-set-aside';
/** Sweeps in a row, a third of a lease apart, in which no node must have offered to run a function. */
const MISSES_TO_GIVE_UP = 4;

/** Resolves once the operation has been started, or needs no start. */
type Starter = (id: string, fn: FunctionDefinition) => Promise<unknown>;

/** Passes operations from nodes that lack their function to nodes that have it, as happens during a deploy. */
@Injectable()
export class OperationHandover {
  /** By `name@version`: some live worker is taking what is set aside for it. */
  private readonly offers: RecordStore<true>;
  private readonly taking = new Map<string, { isStale: boolean; done: Promise<void> }>();
  private readonly stops: (() => unknown)[] = [];
  private misses = new Map<string, number>();
  private starter: Starter | undefined;

  constructor(
    private readonly store: OperationStore,
    private readonly keeper: OperationKeeper,
    private readonly runtime: ForrstRuntime,
    private readonly backend: ForrstBackend,
    @Inject(ASYNC_SETTINGS) private readonly settings: ResolvedAsyncSettings,
  ) {
    this.offers = new RecordStore(backend, 'operation-offers');
  }

  /** `starter` is undefined on a node that runs no operations. */
  async start(starter: Starter | undefined): Promise<void> {
    if (this.backend.isPrivate) return;
    this.starter = starter;
    this.stops.push(repeat('Looking for operations that were set aside', this.settings.lease / 3, () => this.sweep()));
    if (starter) this.stops.push(await this.backend.subscribe(CHANNEL, (group) => this.takeIfAble(group)));
  }

  async stop(): Promise<void> {
    for (const stop of this.stops.splice(0)) await stop();
    await Promise.all([...this.taking.values()].map(({ done }) => done));
  }

  async leaveToOthers(id: string): Promise<void> {
    const operation = await this.store.get(id);
    if (operation?.status !== 'pending') return;
    await this.store.putAside(operation);
    // The sweeps make up for a lost message.
    await this.backend.publish(CHANNEL, `${operation.function}@${operation.version}`).catch(() => undefined);
  }

  private async sweep(): Promise<void> {
    const earlier = this.misses;
    const misses = (this.misses = new Map<string, number>());
    for await (const group of this.store.setAside.groups()) {
      if (this.takeIfAble(group)) await this.offers.set(group, true, { ttl: this.settings.lease });
      else if (!(await this.offers.get(group))) misses.set(group, (earlier.get(group) ?? 0) + 1);
      if ((misses.get(group) ?? 0) >= MISSES_TO_GIVE_UP && !this.runtime.closing.aborted)
        await this.store.drainAside(group, (id) => this.keeper.giveUp(id, this.absenceOf(group)));
    }
  }

  private takeIfAble(group: string): boolean {
    const { starter, runtime } = this;
    const fn = findFunction(runtime, ...nameAndVersion(group));
    if (!starter || !fn || runtime.closing.aborted) return false;
    const current = this.taking.get(group);
    if (current) return (current.isStale = true);
    const state = { isStale: true, done: Promise.resolve() };
    const take = async (): Promise<void> => {
      while (state.isStale) {
        state.isStale = false;
        await this.store.drainAside(group, (id) => starter(id, fn));
      }
    };
    state.done = take()
      .catch((fault: unknown) => void (runtime.closing.aborted || warnOfFailure(`Taking over ${group}`)(fault)))
      .finally(() => this.taking.delete(group));
    this.taking.set(group, state);
    return true;
  }

  private absenceOf(group: string): ForrstError {
    const [name, version] = nameAndVersion(group);
    const code = findFunction(this.runtime, name) ? 'VERSION_NOT_FOUND' : 'FUNCTION_NOT_FOUND';
    return new ForrstError(code, `No node that runs operations has ${name} in version ${version}`, {
      details: { function: name, requested_version: version },
    });
  }
}

function nameAndVersion(group: string): [string, string] {
  const at = group.lastIndexOf('@');
  return [group.slice(0, at), group.slice(at + 1)];
}
