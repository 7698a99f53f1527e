import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { pinToLoadCore } from './harness/contender';
import { printResult, type Effort, type Measure } from './harness/measure';
import { betweenServices, throughRabbit } from './measures/between-services';
import { cancelLatency } from './measures/cancel-latency';
import { sourceReading } from './measures/source-reading';
import { streamRate } from './measures/stream-rate';
import { THROUGHPUT } from './measures/throughput';
import { waitingHeap } from './measures/waiting-heap';

const MEASURES: Record<string, Measure> = {
  ...THROUGHPUT,
  services: betweenServices,
  rabbit: throughRabbit,
  cancel: cancelLatency,
  stream: streamRate,
  heap: waitingHeap,
  source: sourceReading,
};

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '7' }, seconds: { type: 'string', default: '2' } },
  });
  const effort: Effort = { rounds: Number(values.rounds), seconds: Number(values.seconds) };
  const isKnown = positionals.every((name) => Object.hasOwn(MEASURES, name));
  if (!isKnown || !Object.values(effort).every((value) => Number.isInteger(value) && value > 0))
    throw new Error(`Usage: npm run bench -- [--rounds N] [--seconds N] [${Object.keys(MEASURES).join(' | ')}]...`);

  const pinning = pinToLoadCore() ? 'server and load on a core each' : 'not pinned to cores';
  console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${pinning}, ${effort.rounds} rounds`);
  for (const [name, measure] of Object.entries(MEASURES)) {
    if (positionals.length === 0 || positionals.includes(name)) printResult(name, await measure(effort));
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
});
