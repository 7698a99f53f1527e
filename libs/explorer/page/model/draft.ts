import { isJsonObject, jsonPointer } from '../../../protocol/src';

/** Something wrong with the value at `pointer`. */
export interface Fault {
  pointer: string;
  message: string;
}

/** Stands in a draft for text that is no value yet, so that the text is kept and is never sent. */
export class Unreadable {
  constructor(
    readonly text: string,
    readonly problem: string,
  ) {}
}

/** Blank text is no value. A number that JavaScript would change is refused. */
export function readJson(text: string): unknown {
  if (text.trim() === '') return undefined;
  try {
    const value: unknown = JSON.parse(text.trim());
    const inexact = text.match(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g)?.find(isInexactNumber);
    return inexact ? new Unreadable(text, `${inexact} is too large to be sent exactly as a number`) : value;
  } catch (error) {
    return new Unreadable(text, `This is not JSON: ${(error as Error).message}`);
  }
}

function isInexactNumber(token: string): boolean {
  if (token.startsWith('"')) return false;
  return !Number.isFinite(Number(token)) || (/^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)));
}

export function faultsIn(draft: unknown, pointer = ''): Fault[] {
  if (draft instanceof Unreadable) return [{ pointer, message: draft.problem }];
  if (!isJsonObject(draft) && !Array.isArray(draft)) return [];
  return Object.entries(draft).flatMap(([key, member]) => faultsIn(member, pointer + jsonPointer(key)));
}

/** Those at or under `prefix`, with pointers that start from there. */
export function faultsUnder(prefix: string, faults: readonly Fault[]): Fault[] {
  return faults
    .filter(({ pointer }) => `${pointer}/`.startsWith(`${prefix}/`))
    .map(({ pointer, message }) => ({ pointer: pointer.slice(prefix.length), message }));
}
