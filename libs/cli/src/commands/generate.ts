import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { writeContract } from '../contract/write-contract';
import { Failure, fileFailure } from '../failure';
import { print, tell } from '../output/terminal';
import type { RemoteOptions } from '../remote';
import { loadService } from '../service/load-service';

export interface GenerateOptions extends RemoteOptions {
  out?: string;
  name?: string;
  check?: boolean;
}

export async function generate(source: string, options: GenerateOptions): Promise<void> {
  const { out, name, check } = options;
  if (check && !out) throw new Failure('badInput', '--check needs --out, the file to check');
  if (out?.toLowerCase().endsWith('.json')) throw new Failure('badInput', `--out names a TypeScript file, not ${out}`);
  const contract = writeContract(await loadService(source, options), name);
  if (!out) return void (await print(contract));

  // A checkout on Windows may have changed the line ends. Leaving a current file alone also spares file watchers.
  const existing = await readFile(out, 'utf8').catch(() => '');
  if (existing.replace(/^\uFEFF|\r/g, '') === contract) return tell(`${out} is up to date`);
  if (check) throw new Failure('refused', `${out} is stale. Run the command without --check`);
  try {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, contract);
  } catch (error) {
    throw fileFailure('write', out, error);
  }
  tell(`Wrote ${out}`);
}
