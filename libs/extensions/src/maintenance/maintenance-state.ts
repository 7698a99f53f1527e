import { Inject, Injectable } from '@nestjs/common';
import { firstValueFrom, fromEvent, merge, Subject } from 'rxjs';
import { ForrstBackend, RecordStore, startTimer, type FunctionDefinition } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { repeat } from '../../../support/src/repeat';
import type { Downtime, Hold } from '../mechanisms/deferred-work/downtime';
import { BackendClock } from '../mechanisms/storage/backend-clock';
import { covers, foremost, isActive, isOver, Refusal, waitOf, type Closure } from './closure';
import { MAINTENANCE_SETTINGS, type ResolvedMaintenanceSettings } from './maintenance-settings';

const KEY = 'closures';
const CHANNEL = 'maintenance';
const TEN_YEARS = 3650 * 86_400_000;
const RETRY_DELAY = 1000;

/**
 * This node's copy of the closures, so that a call reads no backend. A change is announced, and every node then reads
 * the record again; it also does so after a gap in delivery and at intervals. In an outage the last copy stands.
 */
@Injectable()
export class MaintenanceState implements Downtime {
  /** Emits when the copy changes, and when a scheduled time passes. */
  readonly changes = new Subject<void>();
  /** All nodes keep to a schedule by this one clock. */
  readonly clock: BackendClock;
  private readonly store: RecordStore<readonly Closure[]>;
  private closures: readonly Closure[] = [];
  private reading: Promise<unknown> = Promise.resolve();
  private nextRead: Promise<void> | undefined;
  private stops: (() => unknown)[] = [];
  private clearAlarm: (() => void) | undefined;
  private retryTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly backend: ForrstBackend,
    @Inject(MAINTENANCE_SETTINGS) private readonly settings: ResolvedMaintenanceSettings,
  ) {
    this.store = new RecordStore(backend, 'maintenance');
    this.clock = new BackendClock(backend);
  }

  get isEmpty(): boolean {
    return this.closures.length === 0;
  }

  get active(): Closure[] {
    const now = this.clock.now();
    return this.closures.filter((closure) => isActive(closure, now));
  }

  closureOf(fn: FunctionDefinition): Closure | undefined {
    return foremost(this.active.filter((closure) => covers(closure, fn)));
  }

  holdOf(name: string, fn: FunctionDefinition | undefined): Hold | undefined {
    // The run of a missing function will fail, but not before the maintenance ends: a deployment may yet bring it back.
    const closure = fn ? this.closureOf(fn) : this.active.find(({ functions }) => functions?.includes(name) ?? true);
    const now = this.clock.now();
    return closure && { error: () => new Refusal(closure, name, now).error, wait: () => waitOf(closure, now) };
  }

  halts(fn: FunctionDefinition): boolean {
    return this.active.some((closure) => !closure.functions && covers(closure, fn));
  }

  async outwait(fn: FunctionDefinition, signal: AbortSignal): Promise<void> {
    while (!signal.aborted && this.halts(fn)) await firstValueFrom(merge(this.changes, fromEvent(signal, 'abort')));
  }

  async start(): Promise<void> {
    const catchUp = (): void => void this.catchUp();
    this.stops = [
      await this.backend.subscribe(CHANNEL, catchUp, catchUp),
      repeat('Reading the maintenance state', this.settings.refreshInterval, () => this.refresh()),
      () => this.clock.stop(),
    ];
    await Promise.all([this.clock.start(), this.catchUp()]);
    this.setAlarm();
  }

  async stop(): Promise<void> {
    const stops = this.stops.splice(0);
    this.clearAlarm?.();
    clearTimeout(this.retryTimer);
    await Promise.all(stops.map((stop) => Promise.resolve(stop())));
  }

  /** Resolves once a read that began after this call has been applied. Reads never overlap, so none undoes a later one. */
  async refresh(): Promise<readonly Closure[]> {
    await (this.nextRead ??= this.inTurn(() => {
      this.nextRead = undefined;
      return this.store.get(KEY);
    }));
    return this.closures;
  }

  /** Changes the stored closures atomically. `decide` may run more than once. */
  async change(decide: (current: Closure[]) => Closure[]): Promise<void> {
    const write = async (): Promise<readonly Closure[] | undefined> => {
      const { value } = await this.store.update(KEY, (stored = []) => {
        const next = decide(stored.filter((closure) => !isOver(closure, this.clock.now())));
        return { value: next.length > 0 ? next : undefined, ttl: TEN_YEARS };
      });
      return value;
    };
    await this.inTurn(write);
    await this.backend.publish(CHANNEL, '').catch(warnOfFailure('Announcing a change of maintenance'));
  }

  private inTurn(fetch: () => Promise<readonly Closure[] | undefined>): Promise<void> {
    const applied = this.reading.then(fetch).then((closures = []) => {
      if (JSON.stringify(closures) === JSON.stringify(this.closures)) return;
      this.closures = closures;
      this.announce();
    });
    this.reading = applied.catch(() => undefined);
    return applied;
  }

  /** Never rejects, but tries again until a read succeeds. */
  private async catchUp(isRetry = false): Promise<void> {
    try {
      await this.refresh();
    } catch (error) {
      if (!isRetry) warnOfFailure('Reading the maintenance state')(error);
      clearTimeout(this.retryTimer);
      if (this.stops.length > 0) this.retryTimer = setTimeout(() => void this.catchUp(true), RETRY_DELAY).unref();
    }
  }

  private announce(): void {
    this.setAlarm();
    this.changes.next();
  }

  private setAlarm(): void {
    this.clearAlarm?.();
    const now = this.clock.now();
    const times = this.closures.flatMap(({ startsAt = 0, endsAt = 0 }) => [startsAt, endsAt]);
    const next = Math.min(...times.filter((time) => time > now));
    if (next < Infinity && this.stops.length > 0) this.clearAlarm = startTimer(next - now, () => this.announce());
  }
}
