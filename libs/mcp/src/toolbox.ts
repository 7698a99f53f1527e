import type { ToolAnnotations } from '@modelcontextprotocol/server';
import { Injectable, Optional } from '@nestjs/common';
import { z } from 'zod';
import { ForrstRuntime, ForrstSetupError, parseSettings, type FunctionDefinition } from '../../core/src';
import { ForrstDescriber } from '../../extensions/src';
import { canonicalUrn, stabilityOf, type JsonObject } from '../../protocol/src';
import { logger } from '../../support/src/log';
import { MCP_TOOL_METADATA, type McpToolOptions } from './mcp-tool.decorator';
import { standalone } from './tool-schema';

export interface Tool {
  name: string;
  fn: FunctionDefinition;
  title: string | undefined;
  description: string | undefined;
  annotations: ToolAnnotations | undefined;
  input: JsonObject;
  output: JsonObject | undefined;
}

/** The members of describe's entry for one version that are read here. */
interface Described {
  description?: string;
  schema: { arguments: JsonObject; returns?: JsonObject; definitions: Record<string, JsonObject> };
  'x-extensions': { urn: string; required?: boolean; fields?: string[] }[];
}

const TOOL_NAME = /^[\w.-]{1,128}$/;

const decoratorSchema = z.strictObject({
  name: z.string().optional(),
  title: z.string().optional(),
  description: z.string().optional(),
});

/** The functions that are marked as tools, by the tools' names. */
@Injectable()
export class Toolbox {
  readonly tools = new Map<string, Tool>();

  constructor(
    @Optional() private readonly runtime: ForrstRuntime,
    @Optional() private readonly describer: ForrstDescriber,
  ) {}

  /** The versions of a function come in ascending order. */
  load(functions: readonly FunctionDefinition[]): void {
    for (const { label } of this.runtime.methodsMarked(MCP_TOOL_METADATA))
      if (!functions.some((fn) => fn.label === label))
        throw new ForrstSetupError(`${label} has @McpTool, but is no function. Add @ForrstFunction('its.name')`);
    for (const fn of functions) {
      const declared = fn.metadata(MCP_TOOL_METADATA);
      if (declared !== undefined) this.add(fn, parseSettings(decoratorSchema, declared, `@McpTool on ${fn.label}`));
    }
    if (this.tools.size === 0) logger.warn('ForrstMcpModule found no tool. Mark a function with @McpTool()');
  }

  private add(fn: FunctionDefinition, { name = fn.name, title, description }: McpToolOptions): void {
    checkName(name, fn);
    const rival = this.tools.get(name)?.fn;
    if (rival && (rival.label !== fn.label || rival.name !== fn.name))
      throw new ForrstSetupError(
        `${rival.label} (${rival.name} ${rival.version}) and ${fn.label} (${fn.name} ${fn.version}) are both the tool "${name}". Mark only one, or give the other a name of its own with @McpTool({ name })`,
      );
    // One method that serves several versions is offered in the one that a call without a version would get.
    if (rival && isStable(rival) && !isStable(fn)) return;
    const described = this.describe(fn);
    this.tools.set(name, {
      name,
      fn,
      title,
      annotations: hintsOf(fn),
      ...described,
      description: description ?? described.description,
    });
  }

  private describe({
    name,
    version,
    label,
    discoverable,
  }: FunctionDefinition): Pick<Tool, 'description' | 'input' | 'output'> {
    if (!discoverable)
      throw new ForrstSetupError(
        `${label} has @McpTool, but is hidden by "discoverable: false", and every tool is listed. Remove one of the two`,
      );
    const [{ description, schema, 'x-extensions': extensions }] = this.describer.summary(name, version).versions as [
      Described,
    ];
    const settingsOf = (extension: string): Described['x-extensions'][number] | undefined =>
      extensions.find(({ urn }) => canonicalUrn(urn) === `urn:forrst:ext:${extension}`);
    if (settingsOf('stream')?.required)
      throw new ForrstSetupError(
        `${label} has @McpTool, but only streams, and a tool gives one result. Remove "required" from its @Streamable(), or mark a function that ends`,
      );
    return {
      description,
      input: standalone(schema.arguments, schema.definitions),
      output: schema.returns && standalone(schema.returns, schema.definitions, settingsOf('redact')?.fields),
    };
  }
}

function checkName(name: string, { label }: FunctionDefinition): void {
  if (TOOL_NAME.test(name)) return;
  const proposal = name.replace(/[^\w.-]+/g, '_').slice(-128) || 'my_tool';
  throw new ForrstSetupError(
    `${label}: ${JSON.stringify(name)} cannot be a tool's name, which has 1 to 128 letters, digits, "_", "-" and ".". Write @McpTool({ name: '${proposal}' })`,
  );
}

function isStable({ version }: FunctionDefinition): boolean {
  return stabilityOf(version) === 'stable';
}

/** Without hints, a client takes a tool for destructive. */
function hintsOf({ sideEffects }: FunctionDefinition): ToolAnnotations | undefined {
  if (!sideEffects) return undefined;
  return { readOnlyHint: sideEffects.length === 0, destructiveHint: sideEffects.some((each) => each !== 'create') };
}
