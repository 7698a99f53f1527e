export { Deprecated } from './deprecated.decorator';
export type { DeprecatedOptions } from './deprecated.decorator';
export type { DeprecationSettings } from './deprecation.extension';
