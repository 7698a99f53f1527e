import { usualVersion, type DescribedFunction, type Service, type Tag } from './service';

export interface Group {
  name: string;
  summary: string | undefined;
  /** The usual version of each. */
  functions: DescribedFunction[];
}

const REST = 'Other';
const FIRST_SENTENCE = /^.*?(?:(?<!\b(?:e\.g|i\.e))[.!?](?= [^a-z])|。)/;

/** The summary, or else the first sentence of the description. */
export function summaryOf({ summary, description = '' }: Pick<Tag, 'summary' | 'description'>): string | undefined {
  const [first = ''] = description.trim().split(/\n\s*\n/);
  const paragraph = first.replace(/\s+/g, ' ');
  return summary || FIRST_SENTENCE.exec(paragraph)?.[0] || paragraph || undefined;
}

/** Each function stands once: under its first tag, or else under what its name has before the first dot. */
export function groupsOf(functions: Service['functions']): Group[] {
  const groups = new Map<string, Group>();
  const groupNamed = (name: string): Group => {
    const group = groups.get(name.toLowerCase()) ?? { name, summary: undefined, functions: [] };
    groups.set(name.toLowerCase(), group);
    return group;
  };
  const usual = [...functions.values()].map(usualVersion);
  // Tags go first: their spelling wins over a prefix's, and any function may be the one that describes them.
  for (const tag of usual.flatMap(({ tags = [] }) => tags)) groupNamed(tag.name).summary ??= summaryOf(tag);
  for (const fn of usual) groupNamed(fn.tags?.[0]?.name ?? /^([^.]+)\./.exec(fn.name)?.[1] ?? REST).functions.push(fn);
  const isRest = ({ name }: Group): number => Number(name === REST);
  return [...groups.values()]
    .filter((group) => group.functions.length > 0)
    .sort((a, b) => isRest(a) - isRest(b) || a.name.localeCompare(b.name));
}
