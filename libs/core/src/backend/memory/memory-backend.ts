import { z } from 'zod';
import { runLoggingFaults } from '../../../../support/src/log';
import { parseSettings } from '../../support/setup-error';
import { ForrstBackend, type CounterTable, type IndexTable, type JobQueue, type RecordTable } from '../forrst-backend';
import type { Capacity } from './expiring-map';
import { MemoryCounters } from './memory-counters';
import { MemoryIndexes } from './memory-indexes';
import { MemoryQueue } from './memory-queue';
import { MemoryRecords } from './memory-records';

/** Bounds for each table and queue. One caller may fill them, and is then refused with `UNAVAILABLE`; the others have a quarter more. */
export interface MemoryBackendOptions {
  /** Default 100,000. */
  maxEntries?: number;
  /** Entries that may be dropped early, oldest first: tombstones and cached results. Default 10,000. */
  maxEvictableEntries?: number;
  /** The heap that keys and values take. Default 128 MiB. */
  maxBytes?: number;
}

const optionsSchema = z.strictObject({
  maxEntries: z.int().positive().default(100_000),
  maxEvictableEntries: z.int().positive().default(10_000),
  maxBytes: z
    .int()
    .positive()
    .default(128 * 1024 * 1024),
});

/** The default backend. Its state belongs to one process and is lost when that ends. */
export function memoryBackend(options: MemoryBackendOptions = {}): ForrstBackend {
  return new MemoryBackend(parseSettings(optionsSchema, options, 'memoryBackend'));
}

/** For an application that names no backend. One from `memoryBackend` is never private: its holder may share it later. */
export function defaultBackend(): ForrstBackend {
  return new MemoryBackend(optionsSchema.parse({}), true);
}

class MemoryBackend extends ForrstBackend {
  override isPrivate = false;
  private readonly parts = new Map<string, unknown>();
  private readonly channels = new Map<string, Set<(message: string) => void>>();

  constructor(
    private readonly capacity: Capacity,
    private isUnclaimed = false,
  ) {
    super();
  }

  open(): Promise<void> {
    this.isPrivate = this.isUnclaimed;
    this.isUnclaimed = false;
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  now(): Promise<number> {
    return Promise.resolve(Date.now());
  }

  records(table: string): RecordTable {
    return this.part(`records:${table}`, () => new MemoryRecords(table, this.capacity));
  }

  counters(table: string): CounterTable {
    return this.part(`counters:${table}`, () => new MemoryCounters(table, this.capacity));
  }

  indexes(table: string): IndexTable {
    return this.part(`indexes:${table}`, () => new MemoryIndexes(table, this.capacity));
  }

  queue(name: string): JobQueue {
    return this.part(`queue:${name}`, () => new MemoryQueue(name, this.capacity));
  }

  publish(channel: string, message: string): Promise<void> {
    for (const listener of [...(this.channels.get(channel) ?? [])]) {
      void runLoggingFaults('A backend subscriber', () => listener(message));
    }
    return Promise.resolve();
  }

  subscribe(channel: string, onMessage: (message: string) => void): Promise<() => void> {
    const listeners = this.channels.get(channel) ?? new Set();
    // A wrapper, so that one function subscribed twice is two subscriptions.
    const listener = (message: string): void => onMessage(message);
    this.channels.set(channel, listeners.add(listener));
    return Promise.resolve(() => {
      if (listeners.delete(listener) && listeners.size === 0) this.channels.delete(channel);
    });
  }

  private part<T>(name: string, create: () => T): T {
    if (!this.parts.has(name)) this.parts.set(name, create());
    return this.parts.get(name) as T;
  }
}
