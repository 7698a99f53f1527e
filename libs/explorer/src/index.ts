export { ForrstExplorerModule } from './explorer.module';
export type { ForrstExplorerAsyncOptions } from './explorer.module';
export type { ForrstExplorerOptions } from './explorer-options';
