import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import type { Code } from '../syntax/code';

const DECIMAL: JsonObject = { type: 'string', pattern: '^-?[0-9]+$' };

/** The schema of a primitive, a literal or a `Date`, branded or not. */
export function scalarSchema(code: Code, type: TS.Type): JsonObject | undefined {
  const { TypeFlags } = code.ts;
  if (type.isIntersection()) return type.types.map((it) => scalarSchema(code, it)).find(Boolean);
  if (type.isStringLiteral() || type.isNumberLiteral()) return { type: typeof type.value, enum: [type.value] };
  if (type.flags & TypeFlags.BooleanLiteral)
    return { type: 'boolean', enum: [code.checker.typeToString(type) === 'true'] };
  if (type.flags & TypeFlags.BigIntLike) return DECIMAL;
  if (type.flags & TypeFlags.StringLike) return { type: 'string' };
  if (type.flags & TypeFlags.NumberLike) return { type: 'number' };
  if (type.flags & TypeFlags.Null) return { type: 'null' };
  const name = builtInClassOf(code, type);
  if (name === 'Date') return { type: 'string', format: 'date-time' };
  if (name === 'BigInt') return DECIMAL;
  return name === 'String' || name === 'Number' || name === 'Boolean' ? { type: name.toLowerCase() } : undefined;
}

/** Whether `JSON.stringify` leaves such a value out. */
export function isDropped(code: Code, type: TS.Type): boolean {
  if (code.isAbsent(type) || type.flags & code.ts.TypeFlags.ESSymbolLike) return true;
  const signatures = type.getCallSignatures().length + type.getConstructSignatures().length;
  return signatures > 0 || builtInClassOf(code, type) === 'Function';
}

/** The name of a class of the language, such as `Map`. */
export function builtInClassOf(code: Code, type: TS.Type): string | undefined {
  const symbol = type.getSymbol();
  if (!symbol?.declarations?.some((it) => code.isBuiltIn(it))) return undefined;
  const name = symbol.name.replace(/^Readonly(?=Map|Set)|(?<=^Promise)Like$/, '');
  return symbol.flags & code.ts.SymbolFlags.Variable || name !== symbol.name ? name : undefined;
}

/** What `toJSON` gives, for a type that has it. */
export function jsonFormOf(code: Code, type: TS.Type): TS.Type | undefined {
  const signatures = code.memberType(type, 'toJSON')?.getCallSignatures() ?? [];
  const needsNoOptions = (it: TS.Signature): boolean =>
    !it.declaration?.parameters.some((given) => code.ts.isParameter(given) && !code.checker.isOptionalParameter(given));
  const result = (signatures.find(needsNoOptions) ?? signatures[0])?.getReturnType();
  return result?.isTypeParameter() ? (result.getDefault() ?? result) : result;
}

/** What an Observable emits. */
export function observedType(code: Code, type: TS.Type): TS.Type | undefined {
  if (!type.getProperty('lift') || !type.getProperty('subscribe')) return undefined;
  return firstParameterOf(code, firstParameterOf(code, code.memberType(type, 'forEach')));
}

export function asyncIteratorOf(type: TS.Type): TS.Symbol | undefined {
  return type.getProperties().find(({ escapedName }) => (escapedName as string).startsWith('__@asyncIterator'));
}

export function firstParameterOf({ checker }: Code, callable: TS.Type | undefined): TS.Type | undefined {
  const parameter = callable?.getCallSignatures()[0]?.parameters[0];
  return parameter && checker.getTypeOfSymbol(parameter);
}
