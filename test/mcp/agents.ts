import { Client, StreamableHTTPClientTransport, type CallToolResult } from '@modelcontextprotocol/client';
import type { Reply, TestApp } from '../support';

export const LEGACY = '2025-11-25';
export const REVISIONS = [LEGACY, '2026-07-28'] as const;
export type Revision = (typeof REVISIONS)[number];

type TransportOptions = NonNullable<ConstructorParameters<typeof StreamableHTTPClientTransport>[1]>;
export type AgentOptions = TransportOptions & { headers?: Record<string, string>; path?: string };

const open: Client[] = [];
afterEach(() => Promise.all(open.splice(0).map((client) => client.close())));

/** The official client, connected until the current test ends. */
export async function connect(app: TestApp, revision: Revision, { headers, path, ...options }: AgentOptions = {}) {
  const mode = revision === LEGACY ? 'legacy' : { pin: revision };
  const client = new Client({ name: 'agent', version: '1.0.0' }, { versionNegotiation: { mode } });
  const url = new URL(path ?? '/mcp', app.origin);
  const transport = new StreamableHTTPClientTransport(url, { requestInit: { headers }, ...options });
  open.push(client);
  await client.connect(transport);
  expect(client.getNegotiatedProtocolVersion()).toBe(revision);
  const call = (name: string, given?: Record<string, unknown>, more?: Parameters<Client['callTool']>[1]) =>
    client.callTool({ name, arguments: given }, more);
  return { client, transport, call };
}

export const textOf = ({ content }: CallToolResult) => (content[0] as { text: string }).text;

export const toolCall = (name: string, given: object = {}, id = 1) => ({
  id,
  method: 'tools/call',
  params: { name, arguments: given },
});

/** Sends one message of the 2025 revision with bare `fetch`, to see its status and headers. */
export async function post(
  app: TestApp,
  message: object | string,
  headers: object = {},
  path = '/mcp',
): Promise<Pick<Reply, 'status' | 'headers' | 'body'>> {
  const response = await fetch(app.origin + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json, text/event-stream', ...headers },
    body: typeof message === 'string' ? message : JSON.stringify({ jsonrpc: '2.0', ...message }),
  });
  const text = await response.text();
  const json = /^data: (.*)$/m.exec(text)?.[1] ?? text;
  return { status: response.status, headers: response.headers, body: json ? JSON.parse(json) : undefined };
}
