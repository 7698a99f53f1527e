const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export const EXPECTED_DURATION = 'a time with its unit, such as 500ms, 30s, 5m or 1h';

/** In milliseconds. Undefined for a bare number too, since people mean seconds by it as often as milliseconds. */
export function readDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d*\.?\d+) ?(ms|s|m|h)$/.exec(text.trim().toLowerCase()) ?? [];
  const milliseconds = Math.round(Number(amount) * (UNITS[unit] ?? 0));
  return milliseconds > 0 && Number.isSafeInteger(milliseconds) ? milliseconds : undefined;
}
