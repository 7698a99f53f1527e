import type { Provider } from '@nestjs/common';
import { AtomicLockExtension } from './atomic-lock.extension';
import { LockPolicy } from './lock-policy';
import { LockStore } from './lock-store';
import { LockFunctions } from './lock.functions';
import { WaitingLines } from './waiting-lines';

export const atomicLockProviders: Provider[] = [
  AtomicLockExtension,
  LockFunctions,
  LockPolicy,
  LockStore,
  WaitingLines,
];
