import type TS from 'typescript';
import type { Code } from '../syntax/code';
import { returnsIn } from '../syntax/terms';
import { asyncIteratorOf, observedType } from '../types/special-types';
import { inUnionOrder } from '../types/type-names';
import type { FoundFunction } from './find-functions';

/** The types of what a method produces. */
export interface Outcome {
  /** What it returns, directly or at the end of a generator. */
  returned: TS.Type[];
  emitted: TS.Type[];
  /** The emissions of those sources that may end without a return value, and so make the result. */
  unconcluded: TS.Type[];
}

/** Looks through a Promise, and then into an Observable or an async iterable, as the server does. */
export function readOutcome(code: Code, { signature, method }: FoundFunction): Outcome {
  const { checker } = code;
  const awaited = (type: TS.Type): TS.Type => checker.getAwaitedType(type) ?? type;
  const whole = awaited(signature.getReturnType());
  const forms = code.alternatives(whole);
  if (!forms.some((it) => observedType(code, it) ?? asyncIteratorOf(it)))
    return { returned: [whole], emitted: [], unconcluded: [] };

  const outcome: Outcome = { returned: [], emitted: [], unconcluded: [] };
  for (const form of inUnionOrder(code, forms)) {
    const observed = observedType(code, form);
    const source = observed ? { items: [observed], ends: [] } : iteration(code, form);
    if (!source) {
      outcome.returned.push(form);
      continue;
    }
    // `AsyncGenerator<Row>` says nothing of the return value, but the body does.
    const isUnsaid = source.ends.every((it) => code.isVague(it));
    const { body, asteriskToken } = method.node;
    const statements = isUnsaid && asteriskToken && body ? returnsIn(code, body) : [];
    const ends = isUnsaid
      ? statements.flatMap(({ expression }) => (expression ? awaited(widened(code, expression)) : []))
      : source.ends;
    const mayFallOff =
      isUnsaid && (statements.some((it) => !it.expression) || statements.at(-1) !== body?.statements.at(-1));
    const isOpen =
      ends.length === 0 || mayFallOff || ends.flatMap((it) => code.alternatives(it)).some((it) => code.isAbsent(it));
    outcome.emitted.push(...source.items);
    if (isOpen) outcome.unconcluded.push(...source.items);
    for (const end of ends) {
      const values = code.alternatives(end).filter((it) => !code.isAbsent(it));
      outcome.returned.push(...(values.length === code.alternatives(end).length ? [end] : inUnionOrder(code, values)));
    }
  }
  return outcome;
}

function widened({ checker }: Code, expression: TS.Expression): TS.Type {
  return checker.getWidenedType(checker.getBaseTypeOfLiteralType(checker.getTypeAtLocation(expression)));
}

function iteration(code: Code, type: TS.Type): { items: TS.Type[]; ends: TS.Type[] } | undefined {
  const { checker } = code;
  const resultOf = (callable: TS.Type | undefined): TS.Type | undefined =>
    callable?.getCallSignatures()[0]?.getReturnType();
  const start = asyncIteratorOf(type);
  const next = start && resultOf(code.memberType(resultOf(checker.getTypeOfSymbol(start)), 'next'));
  const steps = next && checker.getAwaitedType(next);
  if (!steps) return undefined;
  const values = (isDone: boolean): TS.Type[] =>
    code
      .alternatives(steps)
      .filter((step) => (checker.typeToString(code.memberType(step, 'done') ?? step) === 'true') === isDone)
      .flatMap((step) => code.memberType(step, 'value') ?? []);
  return { items: values(false), ends: values(true) };
}
