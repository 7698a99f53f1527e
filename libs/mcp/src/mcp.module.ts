import { Module, type DynamicModule, type FactoryProvider, type ModuleMetadata } from '@nestjs/common';
import { CancelBroadcast } from './cancel-broadcast';
import { McpEndpoint } from './mcp-endpoint';
import { MCP_OPTIONS, type ForrstMcpOptions } from './mcp-options';
import { SessionFunctions } from './session.functions';
import { Toolbox } from './toolbox';

export type ForrstMcpAsyncOptions = Pick<ModuleMetadata, 'imports'> &
  Pick<FactoryProvider<ForrstMcpOptions>, 'inject' | 'useFactory'>;

/** Serves each function that is marked `@McpTool()` to MCP clients. Import it once, beside `ForrstModule`. */
@Module({})
export class ForrstMcpModule {
  static forRoot(options: ForrstMcpOptions = {}): DynamicModule {
    return ForrstMcpModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory }: ForrstMcpAsyncOptions): DynamicModule {
    const options = { provide: MCP_OPTIONS, inject, useFactory };
    const providers = [options, CancelBroadcast, McpEndpoint, SessionFunctions, Toolbox];
    return { module: ForrstMcpModule, imports, providers };
  }
}
