import { Module, type DynamicModule, type FactoryProvider, type ModuleMetadata, type Provider } from '@nestjs/common';
import { ForrstRuntime, ForrstSetupError } from '../../core/src';
import { CancelBroadcast } from './cancel-broadcast';
import { McpEndpoint } from './mcp-endpoint';
import { MCP_OPTIONS, type ForrstMcpOptions } from './mcp-options';
import { SessionFunctions } from './session.functions';
import { Toolbox } from './toolbox';

export type ForrstMcpAsyncOptions = Pick<ModuleMetadata, 'imports'> &
  Pick<FactoryProvider<ForrstMcpOptions>, 'inject' | 'useFactory'>;

const serviceCheck: Provider = {
  provide: Symbol('ForrstMcpServiceCheck'),
  inject: [{ token: ForrstRuntime, optional: true }],
  useFactory(runtime: ForrstRuntime | undefined): boolean {
    if (runtime) return true;
    throw new ForrstSetupError('ForrstMcpModule has no functions to offer. Import ForrstModule.forRoot() too');
  },
};

/** Serves each function that is marked `@McpTool()` to MCP clients. Import it once, beside `ForrstModule`. */
@Module({})
export class ForrstMcpModule {
  static forRoot(options: ForrstMcpOptions = {}): DynamicModule {
    return ForrstMcpModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: ForrstMcpAsyncOptions): DynamicModule {
    const options = { provide: MCP_OPTIONS, inject, useFactory };
    const providers = [serviceCheck, options, CancelBroadcast, McpEndpoint, SessionFunctions, Toolbox];
    return { module: ForrstMcpModule, imports, providers };
  }
}
