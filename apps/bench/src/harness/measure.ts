export interface Effort {
  rounds: number;
  /** Length of one contender's turn in a round of load. */
  seconds: number;
}

/** One figure per round, by contender. */
export type Samples = Record<string, number[]>;

export interface Comparison {
  subject: string;
  against: string;
  atLeast?: number;
  atMost?: number;
}

export interface Result {
  title: string;
  samples: Samples;
  comparisons: Comparison[];
  /** Further figures of the same rounds, by their title. */
  asides?: Record<string, Samples>;
}

export type Measure = (effort: Effort) => Promise<Result>;

/** Gives each contender some turns to warm up, then one per round. The order rotates, so that drift favours no one. */
export async function interleave(
  rounds: number,
  turns: Record<string, () => Promise<number>>,
  warmUpTurns = 3,
): Promise<Samples> {
  const entries = Object.entries(turns);
  const samples: Samples = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let done = 0; done < warmUpTurns; done++) for (const [, turn] of entries) await turn();
  for (let round = 0; round < rounds; round++) {
    const first = round % entries.length;
    for (const [name, turn] of [...entries.slice(first), ...entries.slice(0, first)]) samples[name]?.push(await turn());
  }
  return samples;
}

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)] ?? NaN;
}

/** A ratio is the median of the rounds' own ratios. */
export function printResult(name: string, { title, samples, comparisons, asides = {} }: Result): void {
  console.log(`\n${name}: ${title}`);
  for (const [contender, values] of Object.entries(samples))
    console.log(`  ${contender.padEnd(34)}${spread(values, 0)}`);
  for (const { subject, against, atLeast, atMost } of comparisons) {
    if (!samples[subject] || !samples[against]) continue;
    const ratios = samples[subject].map((value, round) => value / (samples[against]?.[round] ?? NaN));
    const ratio = percentile(ratios, 0.5);
    const isMet = ratio >= (atLeast ?? 0) && ratio <= (atMost ?? Infinity);
    const target = atLeast ? `${atLeast} or more` : atMost && `${atMost} or less`;
    const verdict = target ? `; target ${target}: ${isMet ? 'met' : 'MISSED'}` : '';
    console.log(`  → ${subject} ÷ ${against} = ${spread(ratios, 2)}${verdict}`);
  }
  for (const [aside, figures] of Object.entries(asides)) {
    console.log(`  ${aside}`);
    for (const [contender, values] of Object.entries(figures))
      console.log(`    ${contender.padEnd(32)}${spread(values, 1)}`);
  }
}

function spread(values: readonly number[], digits: number): string {
  const [median, low, high] = [0.5, 0, 1].map((share) =>
    percentile(values, share).toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits }),
  );
  return `${median} (${low} to ${high})`;
}
