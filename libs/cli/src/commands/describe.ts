import { isJsonObject } from '../../../protocol/src';
import { isAddress } from '../address';
import { Failure } from '../failure';
import { nameOfFile, readJson } from '../input/read-json';
import { readTarget, type Target } from '../input/read-target';
import { suggestion } from '../nearest';
import { print, printJson, warn, type Format } from '../output/terminal';
import { updateFile } from '../output/write-file';
import { connect, fetchDescription, type RemoteOptions } from '../remote';
import { readService } from '../service/read-service';
import { listIn } from '../service/service';
import { describeSource, isTsconfig } from '../source/describe-source';
import { serviceText } from './service-text';
import { watch } from './watch';

export interface DescribeOptions extends RemoteOptions {
  out?: string;
  check?: boolean;
  watch?: boolean;
  format?: Format;
}

export async function describe(source: string, given: string | undefined, options: DescribeOptions): Promise<void> {
  const { out, check } = options;
  if (check && !out) throw new Failure('badInput', '--check needs --out, the file to check');
  if (out && isTsconfig(out))
    throw new Failure('badInput', `--out would overwrite ${out}. Name a file such as forrst.json`);
  const target = given === undefined ? undefined : readTarget(given);
  const asText = options.format === 'text';
  const remote = isAddress(source) && !options.watch ? await connect(source, options) : undefined;
  const render = (description: unknown): string =>
    asText
      ? toText(description, remote?.name ?? nameOfFile(source), target)
      : `${JSON.stringify(description, null, 2)}\n`;
  const ofVersion = (description: unknown): unknown => cutToVersion(description, source, target);
  if (options.watch) return watch(source, out, (description) => render(ofVersion(description)), target?.name);

  // The summary of one function has another form, so text is always made from the whole document.
  const description = remote
    ? await fetchDescription(remote, asText ? undefined : target)
    : isTsconfig(source)
      ? ofVersion(describeSource(source, { warn, only: target?.name }))
      : await readSaved(source, asText);
  if (out) await updateFile(out, render(description), check);
  else await (asText ? print(render(description)) : printJson(description));
}

async function readSaved(path: string, asText: boolean): Promise<unknown> {
  const description = await readJson(path);
  if (!asText) throw new Failure('badInput', `${nameOfFile(path)} is JSON already. To read it, add --format text`);
  return description;
}

function cutToVersion(description: unknown, source: string, target: Target | undefined): unknown {
  if (target?.version === undefined || !isJsonObject(description)) return description;
  const functions = listIn(description.functions).filter((fn) => isJsonObject(fn) && fn.version === target.version);
  if (functions.length === 0)
    throw new Failure('refused', `${source} has no function ${target.name}@${target.version}`);
  return { ...description, functions };
}

function toText(description: unknown, source: string, target: Target | undefined): string {
  const service = readService(description, source, warn);
  if (!target) return serviceText(service, service.functions);
  const versions = service.functions.filter(({ name }) => name === target.name);
  const names = service.functions.map(({ name }) => name);
  if (versions.length === 0)
    throw new Failure(
      'refused',
      `${source} does not describe a function ${target.name}${suggestion(target.name, names)}`,
    );
  const chosen = versions.filter(({ version }) => version === (target.version ?? version));
  if (chosen.length > 0) return serviceText(service, chosen);
  const known = versions.map(({ version }) => version).join(', ');
  throw new Failure('refused', `${target.name} has no version ${target.version}. It has ${known}`);
}
