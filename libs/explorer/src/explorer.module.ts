import { Module, type DynamicModule, type FactoryProvider, type ModuleMetadata } from '@nestjs/common';
import { EXPLORER_OPTIONS, type ForrstExplorerOptions } from './explorer-options';
import { ExplorerRoutes } from './explorer-routes';

export type ForrstExplorerAsyncOptions = Pick<ModuleMetadata, 'imports'> &
  Pick<FactoryProvider<ForrstExplorerOptions>, 'inject' | 'useFactory'>;

/** Serves a page on which to read and call the service's functions. Import it beside `ForrstModule`. */
@Module({ providers: [ExplorerRoutes] })
export class ForrstExplorerModule {
  static forRoot(options: ForrstExplorerOptions = {}): DynamicModule {
    return ForrstExplorerModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: ForrstExplorerAsyncOptions): DynamicModule {
    return { module: ForrstExplorerModule, imports, providers: [{ provide: EXPLORER_OPTIONS, inject, useFactory }] };
  }
}
