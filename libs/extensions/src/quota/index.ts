import { register } from '../registry';
import type { QuotaSettings } from './quota-settings';
import { QuotaExtension } from './quota.extension';

export { ForrstQuota } from './forrst-quota';
export type { QuotaDefinition, QuotaPeriod, QuotaSettings, QuotaType } from './quota-settings';
export { Quota } from './quota.decorator';
export type { QuotaOptions } from './quota.decorator';

declare module '../registry' {
  interface ExtensionSettings {
    quota?: QuotaSettings | boolean;
  }
}

register(QuotaExtension);
