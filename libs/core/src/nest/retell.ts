import type { ValidationError } from 'class-validator';
import { ForrstError, isJsonObject, jsonPointer, type ErrorObject } from '../../../protocol/src';
import { isStatusPhrase, readHttpBody } from '../errors/http-body';

/** What an exception factory or a filter would have sent from a controller. */
export interface Telling {
  status: number;
  body: unknown;
  exception: unknown;
}

/** class-validator's errors about the value at `pointer`. */
export interface FaultTree {
  pointer: string;
  errors: readonly ValidationError[];
}

/** Keeps the error's codes and pointers. The application's own wording replaces the messages; the rest joins `details`. */
export function retell(error: ForrstError, telling: Telling, tree?: FaultTree): ForrstError {
  const { status, body, exception } = telling;
  const { messages, rest } = readHttpBody(status, body);
  const said = messages.filter((text) => !isStatusPhrase(text, status) && !isClassName(text, exception));
  const wording = wordingOf(error.errors, said, telling, tree);
  const entries = error.errors.map((entry, index) => ({
    ...entry,
    message: wording[index] ?? entry.message,
    ...(index === 0 && rest && { details: { ...rest, ...entry.details } }),
  }));
  return ForrstError.fromObjects(entries, { status, retryable: error.retryable, cause: error.cause ?? error });
}

/** A message for each entry; none if the application has said nothing of its own. */
function wordingOf(entries: readonly ErrorObject[], said: string[], telling: Telling, tree?: FaultTree): string[] {
  if (!tree && entries.length === 1) return said.length > 0 ? [said.join('; ')] : [];
  // A translating filter rewrites the errors, in the body or on the exception.
  const rewritten = [telling.body, telling.exception].flatMap(membersOf).find(isFaultList);
  const known = tree && messagesByPointer(rewritten ?? tree.errors, tree.pointer, new Map());
  const own = entries.map(({ source, message }) => known?.get((source as { pointer: string }).pointer) ?? [message]);
  const sent = JSON.stringify(telling.body) ?? '';
  const isQuoted = own.flat().some((text) => text !== '' && sent.includes(JSON.stringify(text).slice(1, -1)));
  if (isQuoted) return own.map((texts) => texts.join('; '));
  if (said.length <= 1) return said.flatMap((text) => entries.map(() => text));
  if (said.length === entries.length) return said;
  if (said.length === own.flat().length) return own.map((texts) => said.splice(0, texts.length).join('; '));
  return entries.map((_entry, index) => (index === 0 ? said.join('; ') : 'Invalid value'));
}

/** An `HttpException` without a message of its own spells out its class's name. */
function isClassName(text: string, exception: unknown): boolean {
  return exception instanceof Object && text.replaceAll(' ', '') === exception.constructor.name;
}

function membersOf(value: unknown): unknown[] {
  return isJsonObject(value) ? Object.values(value) : [value];
}

function isFaultList(value: unknown): value is ValidationError[] {
  const isFault = (item: unknown): boolean =>
    isJsonObject(item) && 'property' in item && (isJsonObject(item.constraints) || Array.isArray(item.children));
  return Array.isArray(value) && value.length > 0 && value.every(isFault);
}

function messagesByPointer(
  errors: readonly ValidationError[],
  base: string,
  found: Map<string, string[]>,
): Map<string, string[]> {
  for (const { property, constraints, children } of errors) {
    const pointer = (property as string | undefined) === undefined ? base : base + jsonPointer(property);
    const messages = Object.values(constraints ?? {}).filter((text) => typeof text === 'string');
    if (messages.length > 0) found.set(pointer, [...(found.get(pointer) ?? []), ...messages]);
    if (Array.isArray(children)) messagesByPointer(children, pointer, found);
  }
  return found;
}
