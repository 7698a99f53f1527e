export type { ForrstMcpOptions } from './mcp-options';
export { McpTool } from './mcp-tool.decorator';
export type { McpToolOptions } from './mcp-tool.decorator';
export { ForrstMcpModule } from './mcp.module';
export type { ForrstMcpAsyncOptions } from './mcp.module';
