import {
  createMcpHandler,
  fromJsonSchema,
  McpServer,
  type CallToolResult,
  type jsonSchemaValidator,
  type ServerContext,
} from '@modelcontextprotocol/server';
import type { IncomingMessage } from 'node:http';
import type { ForrstConfig } from '../../core/src';
import type { JsonObject } from '../../protocol/src';
import type { Tool } from './toolbox';

/** The arguments are judged by the function's own pipes, after its guards. */
const ACCEPTS_ALL: jsonSchemaValidator = {
  getValidator: () => (input) => ({ valid: true, data: input as never, errorMessage: undefined }),
};

export interface SdkRequest {
  raw: IncomingMessage;
  message: JsonObject;
  signal: AbortSignal;
  /** Those that this message may see. */
  tools: readonly Tool[];
  call: (context: ServerContext) => Promise<CallToolResult>;
}

/** Has the SDK answer one message, in whichever revision it is written, by a server that lives for just that. */
export function askSdk(service: ForrstConfig['service'], request: SdkRequest): Promise<Response> {
  const { raw, message, signal, tools, call } = request;
  const { name, version = '0.0.0', description } = service;
  const handler = createMcpHandler(() => {
    const server = new McpServer(
      { name, version, description },
      { capabilities: { tools: { listChanged: false } }, jsonSchemaValidator: ACCEPTS_ALL },
    );
    for (const { name, title, description, annotations, input, output } of tools) {
      const inputSchema = fromJsonSchema(input, ACCEPTS_ALL);
      const outputSchema = output && fromJsonSchema(output, ACCEPTS_ALL);
      const listing = { title, description, annotations, inputSchema, outputSchema };
      server.registerTool(name, listing, (_arguments, context) => call(context));
    }
    return server;
  });
  const headers = new Headers();
  for (const [name, value] of Object.entries(raw.headers))
    if (value !== undefined && /^(mcp-[\w-]+|accept|content-type)$/.test(name)) headers.set(name, String(value));
  // The SDK reads neither the URL nor, given a parsed one, the body.
  return handler.fetch(new Request('http://localhost/', { method: 'POST', headers, signal }), { parsedBody: message });
}
