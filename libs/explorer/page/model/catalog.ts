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
  for (const fn of [...functions.values()].map(usualVersion)) {
    const tag = fn.tags?.[0] ?? { name: /^([^.]+)\./.exec(fn.name)?.[1] ?? REST };
    const key = tag.name.toLowerCase();
    const group = groups.get(key) ?? { name: tag.name, summary: undefined, functions: [] };
    group.summary ??= summaryOf(tag);
    group.functions.push(fn);
    groups.set(key, group);
  }
  const isRest = ({ name }: Group): number => Number(name === REST);
  return [...groups.values()].sort((a, b) => isRest(a) - isRest(b) || a.name.localeCompare(b.name));
}
