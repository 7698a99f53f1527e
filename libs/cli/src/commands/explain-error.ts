import { isJsonObject, type ErrorObject, type JsonObject } from '../../../protocol/src';
import { shortName } from '../input/read-extensions';
import { suggestion } from '../nearest';
import { fetchNames, type Remote } from '../remote';
import { textsIn } from '../service/service';

const ARGUMENTS = '/call/arguments/';
/** As class-validator, Zod and Valibot say it. */
const WANTS_TEXT = /must be a string|expected string/i;

export interface Sent {
  name: string;
  args: JsonObject;
  /** The words of the command line that `args` was read from. */
  given: readonly string[];
}

/** The line that a person gets for one error of a call. */
export async function explainError(error: ErrorObject, remote: Remote, sent: Sent): Promise<string> {
  const pointer = error.source && 'pointer' in error.source ? error.source.pointer : undefined;
  const at = pointer === undefined ? '' : ` (at ${pointer})`;
  return `${error.code}: ${messageOf(error, pointer, sent)}${at}${await adviceOn(error, remote, sent.name)}`;
}

function messageOf({ code, message, details }: ErrorObject, pointer: string | undefined, sent: Sent): string {
  const isFault = code === 'INVALID_ARGUMENTS' || code === 'SCHEMA_VALIDATION_FAILED';
  const argument = isFault ? argumentAt(pointer, sent.args) : undefined;
  if (!argument) return message;
  const { name, value } = argument;
  if (value === undefined) {
    // A validator lists every rule that nothing fails. What the application wrote itself may say when it is required.
    const isRule = typeof details?.constraint === 'string' && details.constraint !== 'custom';
    return isRule ? `${name} is required` : `${name} is required: ${message}`;
  }
  const typed = sent.given.findLast((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  const isUnquoted = typed !== undefined && (typeof value === 'number' || typeof value === 'boolean');
  return isUnquoted && WANTS_TEXT.test(message)
    ? `${message}. Put it in double quotes, as in '${name}="${typed}"'`
    : message;
}

/** The argument at `pointer`, with its dotted name, if the object that should hold it was sent. */
function argumentAt(pointer: unknown, args: JsonObject): { name: string; value: unknown } | undefined {
  if (typeof pointer !== 'string' || !pointer.startsWith(ARGUMENTS)) return undefined;
  const path = pointer
    .slice(ARGUMENTS.length)
    .split('/')
    .map((segment) => segment.replace(/~1/g, '/').replace(/~0/g, '~'));
  const member = (parent: unknown, key: string): unknown =>
    typeof parent === 'object' && parent && Object.hasOwn(parent, key) ? (parent as JsonObject)[key] : undefined;
  const holder = path.slice(0, -1).reduce(member, args);
  return isJsonObject(holder) ? { name: path.join('.'), value: member(holder, path.at(-1) as string) } : undefined;
}

async function adviceOn({ code, details }: ErrorObject, remote: Remote, name: string): Promise<string> {
  if (code === 'FUNCTION_NOT_FOUND') {
    const names = await fetchNames(remote);
    return names.includes(name) ? '' : suggestion(name, names);
  }
  if (code === 'EXTENSION_NOT_SUPPORTED') {
    const [unsupported] = textsIn(details?.unsupported).map(shortName);
    return unsupported === undefined ? '' : suggestion(unsupported, textsIn(details?.supported).map(shortName));
  }
  const versions = code === 'VERSION_NOT_FOUND' ? textsIn(details?.available_versions) : [];
  return versions.length > 0 ? `. It has ${versions.join(', ')}` : '';
}
