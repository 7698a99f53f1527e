import { PROTOCOL, type JsonObject, type RequestEnvelope } from '../../../protocol/src';
import { STREAM, type Mode } from './service';

/** A call as the user has set it up. */
export interface Plan {
  function: string;
  version: string;
  mode: Mode;
  arguments: JsonObject;
  extensions: Record<`urn:${string}`, JsonObject>;
}

/** For a POSIX shell. */
export function curlCommand(plan: Plan, url: string, headers: Record<string, string>): string {
  const streams = plan.mode === 'Stream';
  const extensions = Object.entries({ ...plan.extensions, ...(streams && { [STREAM]: { accept: true } }) });
  const envelope: RequestEnvelope = {
    protocol: PROTOCOL,
    id: 'curl',
    call: { function: plan.function, version: plan.version, arguments: plan.arguments },
    ...(extensions.length > 0 && { extensions: extensions.map(([urn, options]) => ({ urn, options })) }),
  };
  const headerLines = Object.entries({ 'Content-Type': 'application/json', ...headers }).map(
    ([name, value]) => `-H ${quote(`${name}: ${value}`)}`,
  );
  const start = `curl ${streams ? '--no-buffer ' : ''}${quote(url)}`;
  return [start, ...headerLines, `--data-raw ${quote(JSON.stringify(envelope))}`].join(' \\\n  ');
}

function quote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
