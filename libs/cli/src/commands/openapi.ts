import { writeDocument } from '../../../openapi/src/wiring';
import { Failure } from '../failure';
import { printJson } from '../output/terminal';
import { updateFile } from '../output/write-file';
import type { RemoteOptions } from '../remote';
import { loadService } from '../service/load-service';

export interface OpenApiOptions extends RemoteOptions {
  out?: string;
  path?: string;
  check?: boolean;
}

export async function openapi(source: string, options: OpenApiOptions): Promise<void> {
  const { out, check, path = /^https?:\/\//i.test(source) ? URL.parse(source)?.pathname : undefined } = options;
  if (check && !out) throw new Failure('badInput', '--check needs --out, the file to check');
  if (out && /\.ya?ml$/i.test(out)) throw new Failure('badInput', `--out names a JSON file, not ${out}`);
  if (path !== undefined && !/^\/[^?#\s]*$/.test(path))
    throw new Failure('badInput', `--path is the endpoint's, such as /api/forrst, not ${path}`);
  const document = writeDocument((await loadService(source, options)).document, path ?? '/forrst');
  await (out ? updateFile(out, `${JSON.stringify(document, null, 2)}\n`, check) : printJson(document));
}
