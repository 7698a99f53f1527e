import { Failure } from '../failure';
import { printJson, warn } from '../output/terminal';
import { updateFile } from '../output/write-file';
import { connect, fetchDescription, type RemoteOptions } from '../remote';
import { describeSource, isTsconfig } from '../source/describe-source';
import { watch } from './watch';

export interface DescribeOptions extends RemoteOptions {
  out?: string;
  check?: boolean;
  watch?: boolean;
}

const toText = (description: unknown): string => `${JSON.stringify(description, null, 2)}\n`;

export async function describe(source: string, name: string | undefined, options: DescribeOptions): Promise<void> {
  const { out, check } = options;
  if (check && !out) throw new Failure('badInput', '--check needs --out, the file to check');
  if (out && isTsconfig(out))
    throw new Failure('badInput', `--out would overwrite ${out}. Name a file such as forrst.json`);
  if (options.watch) return watch(source, out, toText, name);
  const description = isTsconfig(source)
    ? describeSource(source, { warn, only: name })
    : await fetchDescription(await connect(source, options), name);
  await (out ? updateFile(out, toText(description), check) : printJson(description));
}
