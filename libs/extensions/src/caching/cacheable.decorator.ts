import { SetMetadata } from '@nestjs/common';
import type { ForrstContext } from '../../../core/src';
import type { Companion } from '../mechanisms/settings/companion';

/** What tells, more cheaply than the method, whether its result has changed. */
export interface CacheRevision {
  /** Changes whenever the result does, like a row's version. Default: `lastModified`. */
  tag?: string | number | bigint;
  lastModified?: Date;
}

export interface CacheableOptions {
  /** Milliseconds for which a result may be reused without asking. Default: the caller must always revalidate. */
  maxAge?: number;
  /** Runs first, with the method's parameters. If the caller has this revision, the method does not run. */
  revision?: Companion<CacheRevision | undefined>;
  /** Keep each owner's results in the backend for `maxAge`, and answer from there. */
  store?: boolean;
  /** Names, given the method's parameters, by which `ForrstCache.invalidate` drops a stored result. */
  groups?: Companion<readonly string[]>;
  /** Whatever else the result depends on, such as a tenant's header. Owner, arguments, query and locale already count. */
  vary?(ctx: ForrstContext): unknown;
}

export const CACHEABLE_METADATA = 'forrst:cacheable';

/** Gives a function's results ETags, so that a caller who holds the current one is not sent it again. */
export function Cacheable(options: CacheableOptions = {}): MethodDecorator & ClassDecorator {
  return SetMetadata(CACHEABLE_METADATA, options);
}
