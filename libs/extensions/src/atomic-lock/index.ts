import { register } from '../registry';
import { AtomicLockExtension } from './atomic-lock.extension';
import { LockPolicy, type AtomicLockSettings } from './lock-policy';
import { LockStore } from './lock-store';
import { LockFunctions } from './lock.functions';
import { WaitingLines } from './waiting-lines';

export type { AtomicLockSettings } from './lock-policy';
export { Lockable } from './lockable.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    atomicLock?: AtomicLockSettings | boolean;
  }
}

register(AtomicLockExtension, LockFunctions, LockPolicy, LockStore, WaitingLines);
