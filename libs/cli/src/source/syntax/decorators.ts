import type TS from 'typescript';
import type { Code } from './code';
import { attempt, follow, spread, termAt, type Term } from './terms';

/** A call of a library's decorator, such as `@Args('id')`. */
export interface Decorator {
  symbol: TS.Symbol | undefined;
  call: TS.CallExpression;
  /** Throws `NotConstant` for a spread that cannot be read. */
  arguments(): Term[];
}

/** The decorators on a declaration, from the top. One that the application has made of others is taken apart. */
export function decoratorsOf(code: Code, declaration: Term): Decorator[] {
  const { ts } = code;
  const written = (ts.canHaveDecorators(declaration.node) && ts.getDecorators(declaration.node)) || [];
  return written.flatMap(
    ({ expression }) =>
      attempt(code, 'a decorator is not read', () => expand(code, termAt(expression, declaration))) ?? [],
  );
}

/** A class and those that it extends, as far as their source leads. */
export function lineageOf(code: Code, type: Term | undefined, heirs: Term[] = []): Term[] {
  const { ts } = code;
  if (!type || !ts.isClassLike(type.node) || heirs.length > 100) return heirs;
  const base = type.node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  const next = base && attempt(code, 'a base class is not read', () => follow(code, termAt(base.expression, type)));
  return lineageOf(code, next, [...heirs, type]);
}

function expand(code: Code, given: Term, outer: readonly TS.Node[] = []): Decorator[] {
  const term = follow(code, given);
  if (!term || !code.ts.isCallExpression(term.node) || outer.length > 20) return [];
  const call = term.node;
  const callee = follow(code, termAt(call.expression, term));
  const symbol = callee && code.symbolAt(callee.node);
  const decorator = { symbol, call, arguments: (): Term[] => spread(code, call.arguments, term) };
  if (!code.isFrom(symbol, '@nestjs/common', 'applyDecorators')) return [decorator];
  return decorator.arguments().flatMap((part) => expand(code, part, [...outer, call]));
}
