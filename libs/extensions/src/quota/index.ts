export { ForrstQuota } from './forrst-quota';
export type { QuotaDefinition, QuotaPeriod, QuotaSettings, QuotaType } from './quota-settings';
export { Quota } from './quota.decorator';
export type { QuotaOptions } from './quota.decorator';
