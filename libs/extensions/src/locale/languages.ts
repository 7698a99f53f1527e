import Negotiator from 'negotiator';
import { isLanguageTag, MOST_PREFERENCES } from './locale-options';

/** The languages that the server has. */
export class Languages {
  private readonly byLowerCase: ReadonlyMap<string, string>;

  constructor(
    listed: readonly string[],
    readonly lastResort: string,
  ) {
    this.byLowerCase = new Map([...listed, lastResort].map((tag) => [tag.toLowerCase(), tag]));
  }

  get all(): string[] {
    return [...this.byLowerCase.values()];
  }

  /** RFC 4647 lookup. Negotiator's own matching would answer `pt` with `pt-BR`, and skip `sr-Latn` for `sr-Latn-RS`. */
  lookUp(preferences: readonly string[]): string {
    for (const preference of preferences) {
      for (const subtags = preference.toLowerCase().split('-'); subtags.length > 0; subtags.pop()) {
        const found = this.byLowerCase.get(subtags.join('-'));
        if (found) return found;
      }
    }
    return this.lastResort;
  }

  lookUpHeader(acceptLanguage: string | string[] | undefined): string {
    if (typeof acceptLanguage !== 'string' || acceptLanguage === '*') return this.lastResort;
    const bounded = acceptLanguage.split(',', MOST_PREFERENCES).join(',');
    return this.lookUp(new Negotiator({ headers: { 'accept-language': bounded } }).languages().filter(isLanguageTag));
  }
}
