import { isAddress } from '../address';
import { nameOfFile, readJson } from '../input/read-json';
import { warn } from '../output/terminal';
import { connect, fetchDescription, type RemoteOptions } from '../remote';
import { describeSource, isTsconfig } from '../source/describe-source';
import { readService } from './read-service';
import type { Service } from './service';

/** `source` is a URL, a tsconfig, a file that holds a description, or `-` for standard input. */
export async function loadService(source: string, options: RemoteOptions): Promise<Service> {
  if (isAddress(source)) {
    const remote = await connect(source, options);
    return readService(await fetchDescription(remote), remote.name, warn);
  }
  if (isTsconfig(source)) return readService(describeSource(source, { warn }), source, warn);
  return readService(await readJson(source), nameOfFile(source), warn);
}
