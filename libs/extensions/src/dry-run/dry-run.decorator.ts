import { SetMetadata } from '@nestjs/common';
import type { Companion } from '../mechanisms/settings/companion';

/** What a call would do. To say that it would fail, throw what the method would throw. */
export interface DryRunPreview {
  /** One resource by its `id`, or many by their `count`. */
  wouldAffect: readonly { type: string; action: string; id?: string | number | bigint; count?: number }[];
  /** By a label of your choice. */
  diff?: Readonly<Record<string, { before: unknown; after: unknown }>>;
  /** Such as `{ type: 'email', template: 'receipt' }`. */
  sideEffects?: readonly { type: string; [detail: string]: unknown }[];
  /** Milliseconds. */
  estimatedDuration?: number;
}

export const DRY_RUN_METADATA = 'forrst:dry-run';

/**
 * Lets a caller ask what the method would do. `preview` runs in its place, with the same parameters, and must change
 * nothing. It is the name of another method of the provider, or a function.
 */
export function DryRun(preview: Companion<DryRunPreview>): MethodDecorator {
  return SetMetadata(DRY_RUN_METADATA, { preview });
}
