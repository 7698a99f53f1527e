import { printJson } from '../output/terminal';
import { connect, fetchDescription, type RemoteOptions } from '../remote';

export async function describe(url: string, name: string | undefined, options: RemoteOptions): Promise<void> {
  await printJson(await fetchDescription(await connect(url, options), name));
}
