/** How mode `partial` treats a field: `full` hides it all the same, and a function returns what may be shown. */
export type RedactMask = 'full' | 'email' | 'phone' | 'card' | 'ssn' | 'name' | 'expiry' | ((value: string) => string);

export const HIDDEN = '***';

/** Each gives undefined for a value that is too short, or not of its kind. */
export const PARTIAL_MASKS = {
  full: () => undefined,
  email: (value) => {
    const [, initial, domain] = /^([^@])[^@]+@[^@]+\.([a-z]{2,24})$/iu.exec(value) ?? [];
    return initial && `${initial}***@***.${domain}`;
  },
  phone: lastFourOf(7, '***-***-'),
  card: lastFourOf(12, '****-****-****-'),
  ssn: lastFourOf(9, '***-**-'),
  name: (value) =>
    value.trim().length < 3
      ? undefined
      : value
          .match(/(?<!\S)\S/gu)
          ?.map((initial) => initial + HIDDEN)
          .join(' '),
  expiry: () => '**/**',
} satisfies Record<string, (value: string) => string | undefined>;

/** By the end of a normalised field name. */
const MASK_BY_NAME: readonly [RegExp, RedactMask][] = [
  [/email(address)?$/, 'email'],
  [/(phone|mobile)(number)?$/, 'phone'],
  [/card\.?number$/, 'card'],
  [/(^|\.)(ssn|socialsecuritynumber)$/, 'ssn'],
  [/(^|\.)(full|first|last|given|family|holder|cardholder)?name$/, 'name'],
  [/(^|\.|card)expiry$/, 'expiry'],
];

export function usualMaskOf(normalisedField: string): RedactMask {
  return MASK_BY_NAME.find(([pattern]) => pattern.test(normalisedField))?.[1] ?? 'full';
}

export function maskPartially(value: unknown, mask: RedactMask): string {
  if (typeof value !== 'string') return HIDDEN;
  const shown: unknown = (typeof mask === 'function' ? mask : PARTIAL_MASKS[mask])(value);
  return typeof shown === 'string' ? shown : HIDDEN;
}

function lastFourOf(fewestDigits: number, prefix: string): (value: string) => string | undefined {
  return (value) => {
    const digits = value.replace(/\D/g, '');
    return digits.length < fewestDigits ? undefined : prefix + digits.slice(-4);
  };
}
