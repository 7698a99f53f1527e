import { writeContract } from '../contract/write-contract';
import { Failure } from '../failure';
import { print, warn } from '../output/terminal';
import { updateFile } from '../output/write-file';
import type { RemoteOptions } from '../remote';
import { loadService } from '../service/load-service';
import { readService } from '../service/read-service';
import { watch } from './watch';

export interface GenerateOptions extends RemoteOptions {
  out?: string;
  name?: string;
  check?: boolean;
  watch?: boolean;
}

export async function generate(source: string, options: GenerateOptions): Promise<void> {
  const { out, name, check } = options;
  if (check && !out) throw new Failure('badInput', '--check needs --out, the file to check');
  if (out?.toLowerCase().endsWith('.json')) throw new Failure('badInput', `--out names a TypeScript file, not ${out}`);
  if (options.watch) return watch(source, out, (it) => writeContract(readService(it, source, warn), name));
  const contract = writeContract(await loadService(source, options), name);
  await (out ? updateFile(out, contract, check) : print(contract));
}
