import {
  ConfigurableModuleBuilder,
  Global,
  Module,
  type ConfigurableModuleAsyncOptions,
  type DynamicModule,
  type Provider,
} from '@nestjs/common';
import { ForrstBackend, ForrstConfig, ForrstRuntime, ForrstSetupError, TransportHost } from '../../core/src';
import { coreProviders, type CoreOptions } from '../../core/src/wiring';
import type { ExtensionSettings } from '../../extensions/src';
import { extensionProviders } from '../../extensions/src/wiring';
import { HttpEndpoint } from '../../http/src';

export interface ForrstModuleOptions extends CoreOptions {
  extensions?: ExtensionSettings;
}

/** For `forRootAsync({ useClass })` and `{ useExisting }`. */
export interface ForrstOptionsFactory {
  createForrstOptions(): ForrstModuleOptions | Promise<ForrstModuleOptions>;
}

export type ForrstModuleAsyncOptions = ConfigurableModuleAsyncOptions<ForrstModuleOptions, 'createForrstOptions'>;

const { ConfigurableModuleClass, MODULE_OPTIONS_TOKEN } = new ConfigurableModuleBuilder<ForrstModuleOptions>()
  .setFactoryMethodName('createForrstOptions')
  .build();

/** A bare `imports: [ForrstModule]` is harmless beside `forRoot`, but alone it would serve nothing. */
const rootCheck: Provider = {
  provide: Symbol('ForrstRootCheck'),
  inject: [{ token: ForrstConfig, optional: true }],
  useFactory(config: ForrstConfig | undefined): boolean {
    if (config) return true;
    throw new ForrstSetupError(
      'ForrstModule is imported without options. Import ForrstModule.forRoot() in the root module',
    );
  },
};

/** Serves every `@ForrstFunction` of the application. Import it once, in the root module. */
@Global()
@Module({ providers: [rootCheck] })
export class ForrstModule {
  static forRoot(options: ForrstModuleOptions = {}): DynamicModule {
    return assemble(ConfigurableModuleClass.register(options));
  }

  static forRootAsync(options: ForrstModuleAsyncOptions): DynamicModule {
    return assemble(ConfigurableModuleClass.registerAsync(options));
  }
}

function assemble({ imports, providers = [] }: DynamicModule): DynamicModule {
  return {
    module: ForrstModule,
    imports,
    providers: [...providers, ...coreProviders(MODULE_OPTIONS_TOKEN), HttpEndpoint, ...extensionProviders],
    exports: [ForrstBackend, ForrstConfig, ForrstRuntime, TransportHost, HttpEndpoint, ...extensionProviders],
  };
}
