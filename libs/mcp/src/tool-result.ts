import type { CallToolResult } from '@modelcontextprotocol/server';
import type { ErrorObject, ResponseEnvelope } from '../../protocol/src';

const ARGUMENTS = '/call/arguments/';

export function toolResultOf({ result, errors }: ResponseEnvelope): CallToolResult {
  // Some clients check structured content against the output schema even for a failure.
  if (errors) return { isError: true, content: [{ type: 'text', text: errorText(errors) }] };
  const text = typeof result === 'string' ? result : JSON.stringify(result);
  return { content: [{ type: 'text', text }], structuredContent: result };
}

/** A line for each error: its code, the faulty argument, the message and the details. */
export function errorText(errors: readonly ErrorObject[]): string {
  return errors
    .map(({ code, message, source, details }) => {
      const pointer = source && 'pointer' in source ? source.pointer : undefined;
      const argument = pointer?.startsWith(ARGUMENTS) ? ` (argument ${JSON.stringify(pathOf(pointer))})` : '';
      return `${code}${argument}: ${message}${details ? ` ${JSON.stringify(details)}` : ''}`;
    })
    .join('\n');
}

function pathOf(pointer: string): string {
  return pointer.slice(ARGUMENTS.length).replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~');
}
