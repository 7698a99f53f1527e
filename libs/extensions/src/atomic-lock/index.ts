export type { AtomicLockSettings } from './lock-policy';
export { Lockable } from './lockable.decorator';
