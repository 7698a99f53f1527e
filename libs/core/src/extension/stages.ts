/** These run before Nest's guards, so they know no identity and must not touch a caller's state. */
const OUTER_STAGES = ['stream', 'tracing', 'retry', 'locale', 'deadline', 'maintenance', 'before-guards'] as const;

/** These run after the guards, and before Nest's interceptors, the pipes and the method. */
const INNER_STAGES = [
  'cancellation',
  'after-guards',
  'deprecation',
  'rate-limit',
  'quota',
  'redact',
  'query',
  'caching',
  'simulation',
  'dry-run',
  'idempotency',
  'replay',
  'async',
  'priority',
  'lock',
  'before-method',
] as const;

/** The one order in which extensions run, outermost first. Those that share a stage run in the order of their URNs. */
export const STAGES: readonly ExtensionStage[] = [...OUTER_STAGES, ...INNER_STAGES];

/** `before-guards`, `after-guards` and `before-method` are meant for an application's own extensions. */
export type ExtensionStage = (typeof OUTER_STAGES)[number] | (typeof INNER_STAGES)[number];

export function runsBeforeGuards(stage: ExtensionStage): boolean {
  return STAGES.indexOf(stage) < OUTER_STAGES.length;
}

/** Whether a call that is accepted for later has yet to reach the stage. */
export function followsAcceptance(stage: ExtensionStage): boolean {
  return comesAfter(stage, 'async');
}

export function comesAfter(stage: ExtensionStage, other: ExtensionStage): boolean {
  return STAGES.indexOf(stage) > STAGES.indexOf(other);
}
