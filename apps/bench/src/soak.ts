import { withContenders, type Contender } from './harness/contender';
import { check, Wire } from './harness/wire';
import { floodWithKeys, floodWithOperations, floodWithTokens, refuseLargeArray } from './soak/floods';
import { mixedCalls } from './soak/mixed-calls';
import { NEIGHBOUR_TRIALS } from './soak/neighbours';
import { slowReader } from './soak/slow-reader';

/** Megabytes of heap for the server. A leak or an unbounded table ends its process. */
const HEAP_CAP = 192;
/** Where a table is filled to its 128 MiB, and into the reserve. */
const HEAP_CAP_WITH_RESERVE = 256;

const TRIALS: Record<string, (server: Contender, wire: Wire) => Promise<string>> = {
  mixed: mixedCalls,
  shared: mixedCalls,
  stream: slowReader,
  tokens: floodWithTokens,
  keys: floodWithKeys,
  operations: floodWithOperations,
  invalid: refuseLargeArray,
  ...NEIGHBOUR_TRIALS,
};

async function main(chosen: string[]): Promise<void> {
  const isKnown = chosen.every((name) => Object.hasOwn(TRIALS, name));
  if (!isKnown) throw new Error(`Usage: npm run soak -- [${Object.keys(TRIALS).join(' | ')}]...`);
  for (const [name, trial] of Object.entries(TRIALS)) {
    if (chosen.length > 0 && !chosen.includes(name)) continue;
    const users = name in NEIGHBOUR_TRIALS;
    const setup = {
      kind: 'forrst',
      heapCap: users ? HEAP_CAP_WITH_RESERVE : HEAP_CAP,
      sharedBackend: name === 'shared',
      users,
    } as const;
    await withContenders({ server: setup }, async ({ server }) => {
      const wire = new Wire(server.port);
      console.log(`${name}: ${await trial(server, wire).finally(() => wire.close())}`);
      const { warnings } = await server.vitals();
      check(warnings.length === 0, 'no warning from Node', warnings);
    });
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
});
