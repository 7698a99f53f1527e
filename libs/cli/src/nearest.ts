const MOST_SLIPS = 2;

/** The known name that `given` most likely stands for: one a slip or two away, or one whose prefix was left out. */
function nearest(given: string, known: readonly string[]): string | undefined {
  const wanted = given.toLowerCase();
  const allowed = Math.min(MOST_SLIPS, Math.floor(wanted.length / 3));
  const [best] = known
    .filter((name) => name !== given && Math.abs(name.length - wanted.length) <= allowed)
    .map((name) => ({ name, slips: slipsBetween(wanted, name.toLowerCase()) }))
    .filter(({ slips }) => slips <= allowed)
    .sort((a, b) => a.slips - b.slips);
  return best?.name ?? known.find((name) => name.toLowerCase().endsWith(`.${wanted}`));
}

/** To be appended to a message. Empty if no name is near. */
export function suggestion(given: string, known: readonly string[]): string {
  const name = nearest(given, known);
  return name === undefined ? '' : `. Did you mean ${name}?`;
}

/** Each added, dropped or changed letter counts one, and so do two neighbours that are swapped. */
function slipsBetween(a: string, b: string): number {
  const table: number[][] = [];
  const at = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (table[i]?.[j] ?? Infinity));
  for (let i = 1; i <= a.length; i++) {
    const row: number[] = (table[i] = []);
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        at(i - 1, j) + 1,
        at(i, j - 1) + 1,
        at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? at(i - 2, j - 2) + 1 : Infinity,
      );
    }
  }
  return at(a.length, b.length);
}
