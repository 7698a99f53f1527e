export interface UnsafeValue {
  path: (string | number)[];
  kind: 'depth' | 'prototype' | 'number';
}

/** Finds the first thing in parsed JSON that must not reach application code. The root counts as one level. */
export function findUnsafeValue(value: unknown, levelsLeft: number): UnsafeValue | undefined {
  if (typeof value !== 'object' || value === null) {
    return value === Infinity || value === -Infinity ? { path: [], kind: 'number' } : undefined;
  }
  if (levelsLeft === 0) return { path: [], kind: 'depth' };
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const found = findUnsafeValue(value[index], levelsLeft - 1);
      if (found) return { ...found, path: [index, ...found.path] };
    }
    return undefined;
  }
  for (const key in value) {
    if (key === '__proto__') return { path: [key], kind: 'prototype' };
    const found = findUnsafeValue((value as Record<string, unknown>)[key], levelsLeft - 1);
    if (found) return { ...found, path: [key, ...found.path] };
  }
  return undefined;
}
