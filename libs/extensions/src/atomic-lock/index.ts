export type AtomicLockSettings = Record<string, never>;
