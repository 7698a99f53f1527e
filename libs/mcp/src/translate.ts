import { randomUUID } from 'node:crypto';
import type { ForrstRequest } from '../../core/src';
import { isJsonObject, PROTOCOL, type JsonObject } from '../../protocol/src';
import { CANCEL, CONNECT } from './session.functions';
import type { Tool } from './toolbox';

const DESCRIBE = 'urn:cline:forrst:fn:describe';
export const SESSION_HEADER = 'mcp-session-id';

/** A client's message, and the call that it stands for. */
export interface Translation {
  message: JsonObject;
  envelope: JsonObject;
  /** The tool that is called. Without one, the envelope is served first, and only admits the message. */
  tool?: Tool;
}

/** Judges nothing: the SDK refuses a malformed message before a tool runs. */
export function translate(message: JsonObject, request: ForrstRequest, tools: ReadonlyMap<string, Tool>): Translation {
  const params = isJsonObject(message.params) ? message.params : {};
  const as = (name: string, given: unknown = {}, version = '1.0.0'): Translation => ({
    message,
    envelope: { protocol: { ...PROTOCOL }, id: randomUUID(), call: { function: name, version, arguments: given } },
  });
  const tool = message.method === 'tools/call' ? tools.get(params.name as string) : undefined;
  if (tool) return { ...as(tool.fn.name, params.arguments, tool.fn.version), tool };
  if (message.method === 'notifications/cancelled')
    return as(CANCEL, { session: request.headers[SESSION_HEADER], request: params.requestId });
  if (message.method !== 'tools/list') return as(CONNECT);
  // Only the verdict counts, so the smallest answer will do.
  const [first] = tools.values();
  return as(DESCRIBE, { function: first?.fn.name, include_schema: false });
}
