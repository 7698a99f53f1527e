/** Anything deeper, or circular, takes the careful way. */
const DEEPEST = 32;

/** Whether JSON holds all of `value` as it is, so that no member needs a closer look. */
export function isPlainData(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
  if (value === null) return true;
  if (depth > DEEPEST || 'toJSON' in value) return false;
  if (Array.isArray(value)) {
    for (const item of value) if (!isPlainData(item, depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype || Symbol.iterator in value || Symbol.asyncIterator in value)
    return false;
  for (const name in value) {
    const member = (value as Record<string, unknown>)[name];
    if (name === '__proto__' || (member !== undefined && !isPlainData(member, depth + 1))) return false;
  }
  return true;
}

export function copyPlainData(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyPlainData);
  const copy: Record<string, unknown> = {};
  for (const name of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined) copy[name] = copyPlainData(member);
  }
  return copy;
}
