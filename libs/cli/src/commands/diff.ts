import { compareServices, type Change } from '../diff/compare-services';
import { EXIT, Failure } from '../failure';
import { defaultFormat, paint, plain, print, printJson, tell, type Format } from '../output/terminal';
import type { RemoteOptions } from '../remote';
import { loadService } from '../service/load-service';

export async function diff(old: string, now: string, options: RemoteOptions & { format?: Format }): Promise<void> {
  if (old === '-' && now === '-') throw new Failure('badInput', 'Only one of the two can be standard input');
  const changes = compareServices(await loadService(old, options), await loadService(now, options));
  if ((options.format ?? defaultFormat()) === 'json') await printJson(changes);
  else await print(changes.map(lineOf).join(''));

  const count = changes.filter(({ breaking }) => breaking).length;
  if (count === 0) return tell('No breaking change', 'green');
  tell(`${count} breaking ${count === 1 ? 'change' : 'changes'}`, 'red');
  process.exitCode = EXIT.refused;
}

function lineOf({ breaking, function: name, version, at, change }: Change): string {
  const label = breaking ? paint('breaking', 'red') : paint('note    ', 'dim');
  return `${label}  ${plain([name, version, at, change].filter(Boolean).join(' '))}\n`;
}
