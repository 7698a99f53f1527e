import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let folder: string | undefined;
let serial = 0;
afterAll(() => folder && rmSync(folder, { recursive: true }));

/** A path that nothing has used, in a folder that goes when the suite ends. */
export const freshPath = () => join((folder ??= mkdtempSync(join(tmpdir(), 'forrst-'))), String(++serial));

/** A key and its self-signed certificate for 127.0.0.1. */
export function certify(name = 'test') {
  const [key, cert] = [freshPath(), freshPath()];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return { key: readFileSync(key), cert: readFileSync(cert) };
}
