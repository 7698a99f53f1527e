export type { CallbackSettings } from '../callbacks/callback-settings';
export { AsyncOperation } from './async-operation.decorator';
export type { AsyncOperationOptions } from './async-operation.decorator';
export type { AsyncSettings } from './async-settings';
