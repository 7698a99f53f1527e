import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import { FORRST, type Code } from './code';
import type { Decorator } from './decorators';
import { attempt, membersOf, valueOf } from './terms';

export interface Deprecation {
  reason?: unknown;
  sunset?: unknown;
}

type Documented = Pick<TS.Symbol, 'getDocumentationComment' | 'getJsDocTags'>;

export function descriptionOf({ ts, checker }: Code, documented: Documented): string | undefined {
  const text = ts.displayPartsToString(documented.getDocumentationComment(checker));
  return text.replace(/\r\n/g, '\n').trim() || undefined;
}

/** From `@Deprecated`: that of the whole, or of one `argument`. */
export function declaredDeprecation(
  code: Code,
  decorators: readonly Decorator[],
  argument?: string,
): Deprecation | undefined {
  for (const decorator of decorators.filter(({ symbol }) => code.isFrom(symbol, FORRST, 'Deprecated'))) {
    const found = attempt(code, 'a deprecation is left out', () => {
      const options = membersOf(code, decorator.arguments()[0]);
      const value = (name: string): unknown => valueOf(code, options.get(name));
      if (value('argument') !== argument || value('field') !== undefined) return undefined;
      return { reason: value('message'), sunset: value('sunset') };
    });
    if (found) return found;
  }
  return undefined;
}

/** From the JSDoc tag. */
export function taggedDeprecation({ ts, checker }: Code, documented: Documented): Deprecation | undefined {
  const tag = documented.getJsDocTags(checker).find(({ name }) => name === 'deprecated');
  return tag && { reason: ts.displayPartsToString(tag.text).trim() || undefined };
}

export function deprecationKeywords(deprecation: Deprecation | undefined): JsonObject {
  return deprecation ? { deprecated: true, 'x-deprecated': deprecation } : {};
}
