export type DurationUnit = 'millisecond' | 'second' | 'minute' | 'hour' | 'day';

export interface Duration {
  value: number;
  unit: DurationUnit;
}

const MILLISECONDS_IN: Readonly<Record<DurationUnit, number>> = {
  millisecond: 1,
  second: 1000,
  minute: 60_000,
  hour: 3_600_000,
  day: 86_400_000,
};

export function isDuration(candidate: unknown): candidate is Duration {
  const { value, unit } = (candidate ?? {}) as Partial<Record<keyof Duration, unknown>>;
  return (
    Number.isFinite(value) && (value as number) >= 0 && typeof unit === 'string' && Object.hasOwn(MILLISECONDS_IN, unit)
  );
}

export function toMilliseconds({ value, unit }: Duration): number {
  return value * MILLISECONDS_IN[unit];
}

/** A measurement, in whole milliseconds. */
export function measuredDuration(milliseconds: number): Duration {
  return { value: Math.max(0, Math.round(milliseconds)), unit: 'millisecond' };
}

/** A wait, in whole seconds: rounded up and at least one, so that nobody comes back too early. */
export function waitDuration(milliseconds: number): Duration {
  return { value: Math.max(1, Math.ceil(milliseconds / 1000)), unit: 'second' };
}
