import { usualMaskOf, type RedactMask } from './masks';

/** Names, which match at any depth, or dotted paths from the result or a resource. As an object, each with its partial mask. */
export type RedactFields = readonly string[] | Readonly<Record<string, RedactMask>>;

/** Makes `card_number`, `cardNumber` and `Card-Number` one name. */
export function normalise(name: string): string {
  return name.toLowerCase().replace(/[_-]/g, '');
}

/** A set of fields to mask. Where two rules for a field disagree, it is hidden in full. */
export class FieldRules {
  /** As they were written. */
  readonly fields: string[] = [];
  private readonly names = new Map<string, RedactMask>();
  private readonly paths = new Map<string, RedactMask>();
  private longestPath = 0;

  constructor(...lists: readonly (RedactFields | undefined)[]) {
    for (const list of lists) {
      if (isList(list)) for (const field of list) this.add(field, undefined);
      else for (const [field, mask] of Object.entries(list ?? {})) this.add(field, mask);
    }
  }

  /** `path` holds normalised names. Unless it starts at the result, a rule's path may begin anywhere in it. */
  maskOf(path: readonly string[], startsAtResult: boolean): RedactMask | undefined {
    let mask = this.names.get(path.at(-1) ?? '');
    const lastStart = startsAtResult ? 0 : path.length - 1;
    for (let start = Math.max(0, path.length - this.longestPath); start <= lastStart; start++)
      mask = strictest(mask, this.paths.get(path.slice(start).join('.')));
    return isInResource(path) ? strictest(mask, this.paths.get(path.slice(2).join('.'))) : mask;
  }

  /** Whether a dotted path leads on from this one, which starts at the result. */
  reachesBelow(path: readonly string[]): boolean {
    const starts = [path, ...(isInResource(path) ? [path.slice(2)] : [])].map((names) => `${names.join('.')}.`);
    return [...this.paths.keys()].some((key) => starts.some((start) => key.startsWith(start)));
  }

  private add(field: string, chosen: RedactMask | undefined): void {
    const key = normalise(field);
    const mask = chosen ?? usualMaskOf(key);
    const rules = key.includes('.') ? this.paths : this.names;
    for (const each of [key, key.replace(/^result\./, '')]) rules.set(each, strictest(rules.get(each), mask) ?? mask);
    if (rules === this.paths) this.longestPath = Math.max(this.longestPath, key.split('.').length);
    if (!this.fields.includes(field)) this.fields.push(field);
  }
}

/** What the specification advises to mask. */
export const COMMON_FIELDS = [
  'password',
  'secret',
  'token',
  'api_key',
  'card_number',
  'cvv',
  'account_number',
  'ssn',
  'tax_id',
  'passport_number',
  'email',
  'phone',
] as const;

/** A resource's attributes and relationships are where a row's fields end up, so a rule's path may start there too. */
export function isInResource([place, section]: readonly string[]): boolean {
  return (place === 'data' || place === 'included') && (section === 'attributes' || section === 'relationships');
}

function isList(fields: RedactFields | undefined): fields is readonly string[] {
  return Array.isArray(fields);
}

export function strictest(one: RedactMask | undefined, other: RedactMask | undefined): RedactMask | undefined {
  return one && other && one !== other ? 'full' : (one ?? other);
}
