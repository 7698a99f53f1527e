const CALLERS = 32;

/** Runs `step` for each serial from `start` up to `end`, a few at a time. */
export async function inParallel(start: number, end: number, step: (serial: number) => Promise<void>): Promise<void> {
  let next = start;
  const work = async (): Promise<void> => {
    while (next < end) await step(next++);
  };
  await Promise.all(Array.from({ length: CALLERS }, work));
}

export function megabytes(bytes: number): string {
  return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}
