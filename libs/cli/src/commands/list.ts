import { defaultFormat, paint, plain, print, printJson, type Format } from '../output/terminal';
import type { RemoteOptions } from '../remote';
import { loadService } from '../service/load-service';
import type { FunctionVersion } from '../service/service';

export async function list(source: string, options: RemoteOptions & { format?: Format }): Promise<void> {
  const entries = (await loadService(source, options)).functions.map(entryOf);
  await ((options.format ?? defaultFormat()) === 'json' ? printJson(entries) : print(tableOf(entries)));
}

const TRAITS = ['default', 'stream', 'async', 'deprecated'] as const;

type Entry = Pick<FunctionVersion, 'version' | 'description'> & { function: string } & Record<
    (typeof TRAITS)[number],
    boolean
  >;

function entryOf({ name, version, description, isDefault, stream, isAsync, deprecated }: FunctionVersion): Entry {
  return {
    function: name,
    version,
    default: isDefault,
    stream: !!stream,
    async: isAsync,
    deprecated: !!deprecated,
    description,
  };
}

function tableOf(entries: readonly Entry[]): string {
  const isAlone = (entry: Entry): boolean => entries.every((it) => it === entry || it.function !== entry.function);
  const rows = entries.map((entry) => {
    const traits = TRAITS.filter((trait) => entry[trait] && !(trait === 'default' && isAlone(entry)));
    return [entry.function, entry.version, traits.join(', '), entry.description?.trim().split('\n')[0] ?? ''].map(
      plain,
    );
  });
  const colours = ['cyan', undefined, 'yellow', undefined] as const;
  const widths = colours.map((_colour, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const lineOf = (row: string[]): string =>
    row
      .map((cell, column) => paint(cell, colours[column]) + ' '.repeat((widths[column] ?? 0) - cell.length))
      .join('  ');
  return rows.map((row) => `${lineOf(row).trimEnd()}\n`).join('');
}
