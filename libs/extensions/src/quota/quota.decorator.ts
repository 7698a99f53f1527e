import { repeatable } from '../mechanisms/settings/repeatable';

export interface QuotaOptions {
  /** The `name` of a quota in the module's settings. */
  name: string;
  /** What a call must have left, and is charged unless the function reports otherwise. Default 1. */
  cost?: number;
}

export const QUOTA_METADATA = 'forrst:quota';

/** Makes a function, or each function of a class, draw on a quota. Repeat it for several quotas. */
export function Quota(options: QuotaOptions): MethodDecorator & ClassDecorator {
  return repeatable(QUOTA_METADATA, options);
}
