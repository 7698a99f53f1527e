import { isJsonObject, type JsonObject } from '../../../../protocol/src';

/** Characters of JSON. It is part of every write of the record, and outlives the call. */
const MOST_KEPT = 2048;

/** A call's arguments, less the largest members if they are too large to keep. */
export interface Gist {
  arguments: JsonObject;
  isPartial?: true;
}

export function gistOf(args: Readonly<JsonObject>): Gist {
  const text = JSON.stringify(args);
  const copy = JSON.parse(text) as JsonObject;
  return text.length <= MOST_KEPT ? { arguments: copy } : { arguments: shrink(copy, MOST_KEPT), isPartial: true };
}

/** Smallest members first, since the ids that guards look at are small. */
function shrink(object: JsonObject, budget: number): JsonObject {
  const sized = Object.entries(object).map((entry) => ({ entry, size: JSON.stringify(entry).length }));
  const kept: [string, unknown][] = [];
  let left = budget;
  for (const { entry, size } of sized.sort((a, b) => a.size - b.size)) {
    const [name, value] = entry;
    const share = size <= left ? size : Math.ceil(left / 2);
    if (size <= left) kept.push(entry);
    else if (isJsonObject(value) && share > name.length + 8) kept.push([name, shrink(value, share - name.length - 8)]);
    else continue;
    left -= share;
  }
  return Object.fromEntries(kept);
}
