import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import { FORRST, type Code } from '../syntax/code';
import { attempt, follow, membersOf, returnedBy, termAt, valueOf, NotConstant, type Term } from '../syntax/terms';

/** The document's `info` and `servers`, from the `service` option of each `ForrstModule.forRoot` that has one. */
export function findServiceInfo(code: Code): { info: JsonObject; call: TS.Node }[] {
  const { ts } = code;
  const found: { info: JsonObject; call: TS.Node }[] = [];
  const visit = (node: TS.Node): void => {
    node.forEachChild(visit);
    if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return;
    const { name, expression: owner } = node.expression;
    if (!/^forRoot(Async)?$/.test(name.text) || !code.isFrom(code.symbolAt(owner), FORRST, 'ForrstModule')) return;
    const info = attempt(code, 'the service is called "app"', () => readInfo(code, node, name.text !== 'forRoot'));
    if (info) found.push({ info, call: node });
  };
  code.files.filter(({ text }) => text.includes('forRoot')).forEach(visit);
  return found;
}

function readInfo(code: Code, call: TS.CallExpression, isAsync: boolean): JsonObject | undefined {
  let options: Term | undefined = call.arguments[0] && termAt(call.arguments[0]);
  if (isAsync) {
    const factory = follow(code, membersOf(code, options).get('useFactory'));
    const returned = factory && returnedBy(code, factory.node);
    if (!returned) throw new NotConstant(call.arguments[0] ?? call);
    options = termAt(returned, factory);
  }
  const service = follow(code, membersOf(code, options).get('service'));
  if (!service) return undefined;
  if (!code.ts.isObjectLiteralExpression(service.node)) return { title: valueOf(code, service) };
  const members = membersOf(code, service);
  const optional = (name: string): unknown =>
    attempt(code, `the service's ${name} is left out`, () => valueOf(code, members.get(name)));
  return {
    title: valueOf(code, members.get('name')),
    version: optional('version'),
    description: optional('description'),
    terms_of_service: optional('termsOfService'),
    contact: optional('contact'),
    license: optional('license'),
    servers: optional('servers'),
  };
}
