import type { FunctionVersion, Schema, Service } from '../service/service';
import { compareErrors } from './compare-errors';
import { SchemaComparison, type Break } from './schema-comparison';

export interface Change {
  /** Whether it breaks callers of a version that existed. */
  breaking: boolean;
  function: string;
  version?: string;
  /** Such as `arguments/items/*` followed by a member's name. */
  at?: string;
  change: string;
}

export function compareServices(before: Service, after: Service): Change[] {
  const names = new Set([...before.functions, ...after.functions].map(({ name }) => name));
  return [...names].sort().flatMap((name) => {
    const versionsIn = ({ functions }: Service): FunctionVersion[] => functions.filter((fn) => fn.name === name);
    const [old, now] = [versionsIn(before), versionsIn(after)];
    if (now.length === 0) return { breaking: true, function: name, change: 'was removed' };
    if (old.length === 0) return { breaking: false, function: name, change: 'was added' };

    const changes = old.flatMap((was): Change[] => {
      const subject = { function: name, version: was.version };
      const is = now.find(({ version }) => version === was.version);
      if (!is) return [{ breaking: true, ...subject, change: 'was removed' }];
      return [
        ...breaksBetween(was, is, before, after).map((found) => ({ breaking: true, ...subject, ...found })),
        ...compareErrors(was.errors, is.errors, before, after).map(({ breaking, ...found }) => ({
          breaking,
          ...subject,
          ...found,
        })),
        ...(is.deprecated && !was.deprecated ? [{ breaking: false, ...subject, change: 'is now deprecated' }] : []),
      ];
    });
    for (const { version, isDefault } of now) {
      const was = old.find((fn) => fn.version === version);
      const news = [!was && 'was added', isDefault && !was?.isDefault && 'now serves calls that name no version'];
      const change = news.filter(Boolean).join(', and ');
      if (change) changes.push({ breaking: false, function: name, version, change });
    }
    return changes;
  });
}

function breaksBetween(
  was: FunctionVersion,
  is: FunctionVersion,
  before: Service,
  after: Service,
): Pick<Change, 'at' | 'change'>[] {
  const compare = (part: string, old: Schema, now: Schema): Break[] =>
    new SchemaComparison(part === 'arguments' ? 'input' : 'output', before, after)
      .compare([old], [now])
      .map(({ at, change }) => ({ at: part + at, change }));
  const ways = [
    was.stream && !is.stream && 'no longer streams',
    is.stream?.required && !was.stream?.required && 'now only streams',
    was.stream?.resumable && is.stream?.resumable === false && 'no longer resumes its stream',
    was.isAsync && !is.isAsync && 'no longer runs as an operation',
  ];
  return [
    ...compare('arguments', was.arguments, is.arguments),
    ...compare('result', was.result, is.result),
    ...(was.stream && is.stream ? compare('chunk', was.stream.chunk, is.stream.chunk) : []),
    ...ways.flatMap((change) => (change ? { change } : [])),
  ];
}
