// A script around the `forrst` command.
import { assertHas, serve, type Served } from './serve';
import { ForrstModule } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, before, test } from 'node:test';
import { ShopService } from './shop';

const manifest = require.resolve('nestjs-forrst/package.json');
const { bin, version } = JSON.parse(readFileSync(manifest, 'utf8'));
const cwd = mkdtempSync(join(tmpdir(), 'forrst-released-'));
let shop: Served;
let url: string;

/** Runs the words of `line`, with the endpoint for `URL`, and gives standard output. */
function forrst(line: string, { exit = 0, input = '' } = {}): Promise<string> {
  const words = line.split(' ').map((word) => (word === 'URL' ? url : word));
  return new Promise((resolve, reject) => {
    const child = execFile(
      process.execPath,
      [join(dirname(manifest), bin.forrst), ...words],
      { cwd },
      (_error, stdout, stderr) =>
        child.exitCode === exit
          ? resolve(stdout)
          : reject(new Error(`forrst ${line} ended with ${child.exitCode}: ${stderr}`)),
    );
    if (input) child.stdin?.write(input);
    child.stdin?.end();
  });
}
const json = async (...args: Parameters<typeof forrst>) => JSON.parse(await forrst(...args));

before(async () => {
  shop = await serve({ imports: [ForrstModule.forRoot({ service: 'shop' })], providers: [ShopService] });
  url = `${shop.origin}/forrst`;
});
after(async () => {
  await shop.app.close();
  rmSync(cwd, { recursive: true });
});

test('call', async () => {
  writeFileSync(join(cwd, 'order.json'), '{"count":2}');
  writeFileSync(join(cwd, 'headers.txt'), 'X-Note: hello\n');
  assert.equal(await json('call URL orders.price @order.json -v 1.0.0 --urn-style cline --deadline 30s -H a:b'), 4);
  assertHas(await json('call URL call.read --version 1.0.0 --header @headers.txt --urn-style short'), {
    header: 'hello',
  });
  assertHas(await json('call URL orders.price {"count":0}', { exit: 1 }), { errors: [{ code: 'INVALID_ARGUMENTS' }] });
  assert.equal(await forrst('call URL orders.export - --stream', { input: '{"rows":2}' }), '{"row":1}\n{"row":2}\n');
  assertHas(await json('call URL orders.create --dry-run'), { valid: true });
  assert.equal(await json('call URL orders.create --async'), 1);
  assert.match((await json('call URL orders.create --detach')).operation_id, /./);
  assert.equal(await json('call URL orders.pay --idempotency-key k'), 'paid');
});

test('describe, list, diff and generate', async () => {
  const description = await json('describe URL -H a:b');
  assertHas(await json('describe URL orders.price'), { function: 'orders.price' });
  const input = JSON.stringify(description);
  const listed: { function: string }[] = await json('list - --format json', { input });
  assertHas(
    listed.find((entry) => entry.function === 'orders.export'),
    { version: '1.0.0', default: true, stream: true, async: false },
  );
  assert.match(await forrst('list URL --format text -H a:b'), /orders\.price +2\.0\.0/);

  writeFileSync(join(cwd, 'old.json'), input);
  assert.deepEqual(await json('diff old.json URL --format json -H a:b'), []);
  const functions = description.functions.filter(({ name }: { name: string }) => name !== 'orders.pay');
  assert.match(
    await forrst('diff old.json - --format text', { exit: 1, input: JSON.stringify({ ...description, functions }) }),
    /breaking +orders\.pay/,
  );

  await forrst('generate URL --out contract.ts --name Own -H a:b');
  assert.match(readFileSync(join(cwd, 'contract.ts'), 'utf8'), /export interface Own \{[^]*'orders\.price'/);
  await forrst('generate old.json -o contract.ts --name Own --check');
  await forrst('generate old.json -o contract.ts --check', { exit: 1 });
});

test('the version, help and exit codes', async () => {
  assert.deepEqual([(await forrst('--version')).trim(), (await forrst('-V')).trim()], [version, version]);
  assert.match(await forrst('--help'), /generate/);
  await forrst('call URL a.b --deadline 5', { exit: 2 });
  await forrst(`list ${shop.origin}/none`, { exit: 3 });
});
