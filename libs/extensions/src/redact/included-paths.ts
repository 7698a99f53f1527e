import type { ResourceWays } from '../mechanisms/facts/call-facts';
import { isInResource, normalise } from './field-rules';

/**
 * The other paths by which a rule may name a member of an included resource, such as `author.email` for
 * `included.attributes.email`. A resource appears once however it was reached, so every way to its type counts.
 */
export function otherPathsTo(path: readonly string[], type: string, ways: ResourceWays): string[][] {
  if (path[0] !== 'included' || path.length < 3 || !isInResource(path)) return [];
  return (ways.get(type) ?? []).flatMap((way) =>
    way.length === 0
      ? [['data', ...path.slice(1)]]
      : way.map((_name, start) => [...way.slice(start).map(normalise), ...path.slice(2)]),
  );
}
