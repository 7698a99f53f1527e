export * from '../../core/src';
export * from '../../extensions/src';
export * from '../../nest-client/src';
export { ForrstError } from '../../protocol/src';
export type { CancelMode, ErrorCode, ForrstErrorOptions, JsonObject, Progress } from '../../protocol/src';
export { ForrstModule } from './forrst.module';
export type { ForrstModuleAsyncOptions, ForrstModuleOptions, ForrstOptionsFactory } from './forrst.module';
