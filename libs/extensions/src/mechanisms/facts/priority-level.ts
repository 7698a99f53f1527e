/** Highest first. */
export const PRIORITY_LEVELS = ['critical', 'high', 'normal', 'low', 'bulk'] as const;

export type PriorityLevel = (typeof PRIORITY_LEVELS)[number];

/** From 1 (first) to 5 (last), as the backend's job queue counts. */
export function rankOf(level: PriorityLevel): number {
  return PRIORITY_LEVELS.indexOf(level) + 1;
}

/** Provided for a call that becomes an operation. */
export class OperationPriority {
  constructor(readonly rank: number) {}
}
