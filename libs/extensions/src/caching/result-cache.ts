import { Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { ForrstBackend, RecordStore } from '../../../core/src';
import { warnOfFailure } from '../../../support/src/log';
import { digest } from './digest';
import { ForrstCache } from './forrst-cache';

const HOUR = 3_600_000;

/** The place of one call's result. */
export interface CacheSlot {
  readonly stored: { result: unknown; age: number } | undefined;
  /** Never rejects. */
  fill(json: string): Promise<void>;
}

/**
 * Each group has a random generation, and an entry's key holds those that were current before its method ran. To
 * invalidate is to forget the generation, which also orphans the entry of a method that is still running.
 */
@Injectable()
export class ResultCache extends ForrstCache {
  private readonly generations: RecordStore<string>;
  private readonly entries: RecordStore<{ json: string; since: number }>;

  constructor(private readonly backend: ForrstBackend) {
    super();
    this.generations = new RecordStore(backend, 'cache-generations');
    this.entries = new RecordStore(backend, 'cache-entries');
  }

  async invalidate(...groups: readonly string[]): Promise<void> {
    await Promise.all(groups.map((group) => this.generations.delete(digest(group))));
  }

  /** Undefined if the backend fails: the call is then served without the cache. */
  async open(variant: unknown, groups: readonly string[], maxAge: number): Promise<CacheSlot | undefined> {
    try {
      const [now, ...generations] = await Promise.all([
        this.backend.now(),
        ...groups.map((group) => this.generationOf(group, maxAge)),
      ]);
      const key = digest(variant, generations);
      const entry = await this.entries.get(key);
      const age = Math.max(0, now - (entry?.since ?? 0));
      return {
        stored: entry && age < maxAge ? { result: JSON.parse(entry.json) as unknown, age } : undefined,
        fill: (json) =>
          this.entries
            .set(key, { json, since: now }, { ttl: maxAge, evictable: true })
            .catch(warnOfFailure('Storing a cacheable result')),
      };
    } catch (error) {
      warnOfFailure('Reading the result cache')(error);
      return undefined;
    }
  }

  /** A generation that expires or is evicted only costs a miss. */
  private async generationOf(group: string, maxAge: number): Promise<string | undefined> {
    const { value } = await this.generations.update(digest(group), (current) =>
      current ? undefined : { value: randomUUID(), ttl: Math.max(HOUR, 2 * maxAge), evictable: true },
    );
    return value;
  }
}
