import { register } from '../registry';
import { DeprecationExtension, type DeprecationSettings } from './deprecation.extension';

export type { DeprecatedOptions } from '../mechanisms/facts/marks';
export { Deprecated } from './deprecated.decorator';
export type { DeprecationSettings } from './deprecation.extension';

declare module '../registry' {
  interface ExtensionSettings {
    deprecation?: DeprecationSettings | boolean;
  }
}

register(DeprecationExtension);
