import type { QueryResource } from './forrst-query';

/** Refuses a rule for a type that no relationship has: misspelt, it would hide nothing. */
export function visibilityRules<Rule>(
  resource: QueryResource,
  rules: Readonly<Record<string, Rule>>,
): ReadonlyMap<string, Rule> {
  const types = [...new Set(relatedTypes(resource))];
  const unknown = Object.keys(rules).find((type) => !types.includes(type));
  if (unknown === undefined) return new Map(Object.entries(rules));
  throw new TypeError(`visible.${unknown} names no related type. Use one of: ${types.join(', ')}`);
}

function relatedTypes({ relationships }: QueryResource): string[] {
  return relationships.flatMap((related) => [related.type, ...relatedTypes(related)]);
}
