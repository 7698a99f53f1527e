import type TS from 'typescript';
import { FORRST, type Code } from '../syntax/code';
import { decoratorsOf, lineageOf, type Decorator } from '../syntax/decorators';
import { termAt, type Term } from '../syntax/terms';

/** One `@ForrstFunction`, as one class serves it. */
export interface FoundFunction {
  declared: Decorator;
  method: Term & { node: TS.MethodDeclaration };
  /** With the type arguments that the class gives its base. */
  signature: TS.Signature;
  /** The method's, then those of the class and its bases. */
  decorators: Decorator[];
  /** The class first. */
  lineage: readonly TS.Node[];
}

const NAME = 'ForrstFunction';

/** The functions of every class that is not abstract. What a subclass inherits counts as the subclass's. */
export function findFunctions(code: Code): FoundFunction[] {
  const { ts } = code;
  const classes: TS.ClassLikeDeclaration[] = [];
  const calls = new Set<TS.CallExpression>();
  const visit = (node: TS.Node): void => {
    if (ts.isClassLike(node)) classes.push(node);
    else if (ts.isCallExpression(node) && callsDecorator(code, node)) calls.add(node);
    node.forEachChild(visit);
  };
  code.files.forEach(visit);

  const all = classes.flatMap((it) => functionsOf(code, it));
  for (const { declared } of all) calls.delete(declared.call);
  for (const call of calls) {
    const reason = code.isFrom(code.symbolAt(call.expression), FORRST)
      ? 'only running the program would show which method it decorates'
      : `${FORRST} does not resolve`;
    code.report(call, `a function is left out, since ${reason}`);
  }
  const isAbstract = (node: TS.Node): boolean =>
    !!(ts.getCombinedModifierFlags(node as TS.Declaration) & ts.ModifierFlags.Abstract);
  const served = all.filter(({ lineage }) => !isAbstract(lineage[0] as TS.Node));
  const heirs = new Map<TS.Node, Set<TS.Node>>();
  for (const { method, lineage } of served)
    heirs.set(method.node, new Set([...(heirs.get(method.node) ?? []), ...lineage.slice(1)]));
  return served.filter(({ method, lineage }) => !heirs.get(method.node)?.has(lineage[0] as TS.Node));
}

function callsDecorator(code: Code, { expression }: TS.CallExpression): boolean {
  const name = code.ts.isPropertyAccessExpression(expression) ? expression.name : expression;
  if (!code.ts.isIdentifier(name) || (name !== expression && name.text !== NAME)) return false;
  const symbol = code.symbolAt(expression);
  return code.isFrom(symbol, FORRST, NAME) || (name.text === NAME && !symbol?.declarations);
}

function functionsOf(code: Code, declaration: TS.ClassLikeDeclaration): FoundFunction[] {
  const { ts, checker } = code;
  const lineage = lineageOf(code, termAt(declaration));
  const symbol = checker.getTypeAtLocation(declaration).getSymbol();
  const properties = symbol ? checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol)) : [];
  // The source shows methods that a mixin's declared type hides, and the checker those of a base that it has no way to.
  const members = [
    ...lineage.flatMap((it) => (it.node as TS.ClassLikeDeclaration).members.map((member) => termAt(member, it))),
    ...properties.flatMap(({ declarations = [] }) => declarations.map((member) => termAt(member))),
  ];
  const methods = new Map<string, FoundFunction['method']>();
  for (const { node, scope } of members) {
    if (!ts.isMethodDeclaration(node) || !node.body || !ts.isClassLike(node.parent)) continue;
    if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static) continue;
    const name = node.name.getText();
    if (!methods.has(name)) methods.set(name, { node, scope });
  }
  let onClass: Decorator[] | undefined;
  return [...methods.values()].flatMap((method) => {
    const onMethod = decoratorsOf(code, method);
    const declarations = onMethod.filter((it) => code.isFrom(it.symbol, FORRST, NAME));
    if (declarations.length === 0) return [];
    onClass ??= lineage.flatMap((it) => decoratorsOf(code, it));
    const property = properties.find((it) => it.declarations?.includes(method.node));
    const signatures = property ? checker.getTypeOfSymbol(property).getCallSignatures() : [];
    const signature =
      signatures.find((it) => it.declaration === method.node) ?? checker.getSignatureFromDeclaration(method.node);
    if (!signature) return [];
    const classes = [...new Set([...lineage.map(({ node }) => node), method.node.parent])];
    const decorators = [...onMethod, ...onClass];
    return declarations.map((declared) => ({ declared, method, signature, decorators, lineage: classes }));
  });
}
