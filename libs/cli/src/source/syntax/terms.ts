import type TS from 'typescript';
import type { Code } from './code';

/** An expression, or the function or class that one leads to, with the arguments of the calls that led there. */
export interface Term {
  node: TS.Node;
  scope: ReadonlyMap<TS.Symbol, Term | undefined>;
}

/** Only running the program would tell the value at `node`. */
export class NotConstant extends Error {
  constructor(readonly node: TS.Node) {
    super(`${node.getText().replace(/\s+/g, ' ').slice(0, 60)} is not a constant`);
  }
}

const MOST_STEPS = 200;

export const termAt = (node: TS.Node, within?: Term): Term => ({ node, scope: within?.scope ?? new Map() });

/**
 * Follows constants, their members, and calls of the application's functions that have a single `return`, as far as
 * they lead. `undefined` stands for that value.
 */
export function follow(code: Code, start: Term | undefined, depth = 0): Term | undefined {
  if (!start) return undefined;
  if (depth > MOST_STEPS) throw new NotConstant(start.node);
  const next = step(code, start, depth + 1);
  return next === start ? start : follow(code, next, depth + 1);
}

/** The members of an object literal, spreads included. An undefined object has none. */
export function membersOf(code: Code, given: Term | undefined, depth = 0): Map<string, Term> {
  const { ts } = code;
  const term = follow(code, given, depth);
  const members = new Map<string, Term>();
  if (!term) return members;
  if (!ts.isObjectLiteralExpression(term.node)) throw new NotConstant(term.node);
  for (const member of term.node.properties) {
    if (ts.isSpreadAssignment(member)) {
      membersOf(code, termAt(member.expression, term), depth + 1).forEach((value, name) => members.set(name, value));
    } else {
      const shorthand = ts.isShorthandPropertyAssignment(member) ? member.name : member;
      const value = ts.isPropertyAssignment(member) ? member.initializer : shorthand;
      members.set(nameOf(code, termAt(member.name, term), depth), termAt(value, term));
    }
  }
  return members;
}

/** The items of an array literal, spreads included. */
export function itemsOf(code: Code, given: Term | undefined, depth = 0): Term[] {
  const term = follow(code, given, depth);
  if (!term) return [];
  if (!code.ts.isArrayLiteralExpression(term.node)) throw new NotConstant(term.node);
  return spread(code, term.node.elements, term, depth);
}

export function spread(code: Code, nodes: readonly TS.Expression[], within: Term, depth = 0): Term[] {
  return nodes.flatMap((node) =>
    code.ts.isSpreadElement(node) ? itemsOf(code, termAt(node.expression, within), depth + 1) : [termAt(node, within)],
  );
}

/** The JSON value of a term. */
export function valueOf(code: Code, given: Term | undefined, depth = 0): unknown {
  const { ts, checker } = code;
  const term = follow(code, given, depth);
  if (!term) return undefined;
  const { node } = term;
  const value = (part: Term): unknown => valueOf(code, part, depth + 1);
  const at = (part: TS.Node): unknown => value(termAt(part, term));
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (node.kind === ts.SyntaxKind.NullKeyword) return null;
  if (ts.isTemplateExpression(node))
    return node.head.text + node.templateSpans.map((it) => String(at(it.expression)) + it.literal.text).join('');
  if (ts.isArrayLiteralExpression(node)) return itemsOf(code, term, depth).map(value);
  if (ts.isObjectLiteralExpression(node))
    return Object.fromEntries([...membersOf(code, term, depth)].map(([name, member]) => [name, value(member)]));
  if (ts.isBinaryExpression(node)) {
    const operate = OPERATORS[node.operatorToken.getText()];
    if (operate) return operate(at(node.left) as number, at(node.right) as number);
  }
  // What is left of a constant in a declaration file is its type.
  const type = checker.getTypeAtLocation(node);
  if (type.isStringLiteral() || type.isNumberLiteral()) return type.value;
  if (type.flags & ts.TypeFlags.BooleanLiteral) return checker.typeToString(type) === 'true';
  throw new NotConstant(node);
}

/** A constant keeps the type that it is declared with, but a parameter has that of its argument. */
export function typeOf(code: Code, term: Term): TS.Type {
  const type = code.checker.getTypeAtLocation(term.node);
  if (term.scope.size === 0) return type;
  const symbol = code.symbolAt(term.node);
  const next = symbol && term.scope.has(symbol) ? term.scope.get(symbol) : undefined;
  if (next) return typeOf(code, next);
  const member = code.ts.isPropertyAccessExpression(term.node) ? step(code, term, 0) : undefined;
  return member && member !== term ? typeOf(code, member) : type;
}

/** What a function gives, if its only `return` is its last statement. */
export function returnedBy(code: Code, node: TS.Node): TS.Expression | undefined {
  const { ts } = code;
  const isFunction = ts.isFunctionDeclaration(node) || ts.isFunctionExpression(node) || ts.isMethodDeclaration(node);
  const body = isFunction || ts.isArrowFunction(node) ? node.body : undefined;
  if (!body || !ts.isBlock(body)) return body;
  const [only, ...others] = returnsIn(code, body);
  return others.length === 0 && only === body.statements.at(-1) ? only?.expression : undefined;
}

/** A body's `return` statements, without those of inner functions. */
export function returnsIn({ ts }: Code, body: TS.Node): TS.ReturnStatement[] {
  const found: TS.ReturnStatement[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isReturnStatement(node)) found.push(node);
    else if (!ts.isFunctionLike(node)) node.forEachChild(visit);
  };
  visit(body);
  return found;
}

/** Gives what `read` does. Where that needs a value that is not constant, reports the place and `consequence`. */
export function attempt<Value>(code: Code, consequence: string, read: () => Value): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof NotConstant)) throw error;
    code.report(error.node, `${error.message}, so ${consequence}`);
    return undefined;
  }
}

const OPERATORS: Partial<Record<string, (left: number, right: number) => unknown>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
};

/** Gives `term` itself where there is no way on. */
function step(code: Code, term: Term, depth: number): Term | undefined {
  const { ts } = code;
  const { node } = term;
  if (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)) return termAt(node.expression, term);
  if (ts.isAssertionExpression(node) || ts.isSatisfiesExpression(node)) return termAt(node.expression, term);
  if (ts.isCallExpression(node)) return enter(code, node, term, depth);
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.QuestionQuestionToken) {
    const left = follow(code, termAt(node.left, term), depth);
    return left && left.node.kind !== ts.SyntaxKind.NullKeyword ? left : termAt(node.right, term);
  }
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) {
    const owner = follow(code, termAt(node.expression, term), depth);
    if (!owner) return node.questionDotToken ? undefined : term;
    const key = ts.isPropertyAccessExpression(node) ? node.name.text : termAt(node.argumentExpression, term);
    if (ts.isObjectLiteralExpression(owner.node))
      return membersOf(code, owner, depth).get(typeof key === 'string' ? key : String(valueOf(code, key, depth)));
    // A member of a namespace, an enum or a class is declared once. That of any other value may be changed.
    const flags = code.symbolAt(node.expression)?.flags ?? 0;
    if (!(flags & (ts.SymbolFlags.Module | ts.SymbolFlags.Enum | ts.SymbolFlags.Class))) return term;
  } else if (!ts.isIdentifier(node)) return term;
  else if (node.text === 'undefined') return undefined;
  const symbol = code.symbolAt(node);
  if (symbol && term.scope.has(symbol)) return term.scope.get(symbol);
  const declaration = symbol?.valueDeclaration;
  return declaration && code.isOwn(declaration) ? declaredValue(code, declaration, term, depth) : term;
}

function declaredValue(code: Code, declaration: TS.Declaration, term: Term, depth: number): Term | undefined {
  const { ts } = code;
  if (ts.isFunctionDeclaration(declaration) || ts.isClassLike(declaration) || ts.isMethodDeclaration(declaration))
    return termAt(declaration, term);
  if (ts.isExportAssignment(declaration)) return termAt(declaration.expression, term);
  const isFixed = ts.isPropertyDeclaration(declaration)
    ? ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly
    : ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
  if (!isFixed) return term;
  if (ts.isVariableDeclaration(declaration) || ts.isPropertyDeclaration(declaration))
    return declaration.initializer ? termAt(declaration.initializer, term) : term;
  if (!ts.isBindingElement(declaration) || declaration.dotDotDotToken) return term;
  const { parent: pattern, propertyName, name, initializer } = declaration;
  const whole = ts.isVariableDeclaration(pattern.parent) && pattern.parent.initializer;
  const owner = whole && ts.isObjectBindingPattern(pattern) && follow(code, termAt(whole, term), depth);
  if (!owner || !ts.isObjectLiteralExpression(owner.node)) return term;
  const member = membersOf(code, owner, depth).get(nameOf(code, termAt(propertyName ?? name, term), depth));
  return member ?? (initializer && termAt(initializer, term));
}

/** Steps from a call to what the function returns. */
function enter(code: Code, call: TS.CallExpression, term: Term, depth: number): Term | undefined {
  const { ts, checker } = code;
  const callee = follow(code, termAt(call.expression, term), depth);
  if (!callee) return term;
  const symbol = code.symbolAt(callee.node);
  const givesItsArgument =
    call.expression.getText() === 'Object.freeze' || code.isFrom(symbol, '@nestjs/common', 'mixin');
  if (givesItsArgument && call.arguments[0]) return termAt(call.arguments[0], term);
  const returned = returnedBy(code, callee.node);
  if (!returned) return term;
  const given = spread(code, call.arguments, term, depth);
  const scope = new Map(callee.scope);
  const bind = (
    { name, initializer, dotDotDotToken }: TS.ParameterDeclaration | TS.BindingElement,
    to?: Term,
  ): void => {
    if (dotDotDotToken) return;
    const value = follow(code, to, depth) ? to : initializer && { node: initializer, scope };
    if (ts.isIdentifier(name)) scope.set(checker.getSymbolAtLocation(name) as TS.Symbol, value);
    const owner = ts.isObjectBindingPattern(name) && follow(code, value, depth);
    if (!owner || !ts.isObjectLiteralExpression(owner.node)) return;
    const members = membersOf(code, owner, depth);
    for (const it of name.elements) bind(it, members.get(nameOf(code, termAt(it.propertyName ?? it.name), depth)));
  };
  (callee.node as TS.SignatureDeclaration).parameters.forEach((parameter, index) => bind(parameter, given[index]));
  return { node: returned, scope };
}

function nameOf(code: Code, term: Term, depth: number): string {
  const { node } = term;
  if (code.ts.isComputedPropertyName(node)) return String(valueOf(code, termAt(node.expression, term), depth + 1));
  return (node as TS.Identifier).text;
}
