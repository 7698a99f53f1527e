import { SetMetadata } from '@nestjs/common';

export interface McpToolOptions {
  /** Letters, digits, `_`, `-` and `.`, up to 128 of them. Default: the function's name. */
  name?: string;
  /** What a client shows to people. */
  title?: string;
  /** What the model reads. Default: the function's description. */
  description?: string;
}

export const MCP_TOOL_METADATA = 'forrst:mcp-tool';

/** Offers a `@ForrstFunction` as a tool of `ForrstMcpModule`. */
export function McpTool(options: McpToolOptions = {}): MethodDecorator {
  return SetMetadata(MCP_TOOL_METADATA, options);
}
