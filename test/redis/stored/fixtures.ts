import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Fixture } from './scenario';

export const FIXTURES_DIRECTORY = join(__dirname, 'releases');

/** What each release has left in Redis. These files are added to, and never changed. */
export const FIXTURES = readdirSync(FIXTURES_DIRECTORY).map((file): [string, Fixture] => [
  file,
  JSON.parse(readFileSync(join(FIXTURES_DIRECTORY, file), 'utf8')),
]);
