import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithRedis, freePorts } from '../redis/support/redis-server';
import { faultsIn, ROOT } from './project';
import { Reader } from './reader';

const page = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
const PORTS = ['3000', '3001', '6379'];

describeWithRedis('docs/tutorial.md', () => {
  let folder: string;
  let reader: Reader | undefined;

  beforeAll(() => {
    // Inside the repository, where the app finds Nest.
    mkdirSync(join(ROOT, '.cache'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.cache/tutorial-'));
  });
  afterAll(async () => {
    await reader?.stopAll();
    rmSync(folder, { recursive: true });
  });

  it('prints what the page says, from `nest new` to two nodes, and refuses to build a misspelt argument', async () => {
    const ports = await freePorts(PORTS.length);
    const text = page.replace(new RegExp(PORTS.join('|'), 'g'), (port) => String(ports[PORTS.indexOf(port)]));
    reader = new Reader(folder, ports[0]!);
    for (const [, language, block] of text.matchAll(/^```(\w*)\n([^]*?)^```/gm)) await reader.follow(language!, block!);

    const script = join(reader.folder, 'src/cancel-report.ts');
    writeFileSync(script, readFileSync(script, 'utf8').replace('{ weeks: 4 }', '{ week: 4 }'));
    expect(faultsIn(reader.folder)).toEqual([expect.stringContaining("'week'")]);
  }, 240_000);
});
