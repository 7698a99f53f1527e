import type TS from 'typescript';
import type { Code } from '../syntax/code';
import { sortedBy } from './members';

export interface TypeName {
  text: string;
  symbol: TS.Symbol;
  isGeneric: boolean;
}

/** The name under which a type is published. A library's generic, such as `Omit`, names nothing of the application. */
export function nameOfType(code: Code, type: TS.Type, depth = 0): TypeName | undefined {
  const { SymbolFlags } = code.ts;
  const own = type.getSymbol();
  const isNamed = own && own.flags & (SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.Enum);
  const symbol = type.aliasSymbol ?? (isNamed ? own : undefined);
  const declaration = symbol?.declarations?.[0];
  if (!declaration || code.isBuiltIn(declaration)) return undefined;
  const name = (code.ts.getNameOfDeclaration(declaration) as TS.Identifier | undefined)?.text;
  const given = type.aliasSymbol ? (type.aliasTypeArguments ?? []) : typeArgumentsOf(code, type);
  if (!name || (given.length > 0 && !code.isOwn(declaration))) return undefined;
  const parts = depth < 2 ? given.map((it) => nameOfArgument(code, it, depth + 1)).filter(Boolean) : [];
  return { text: parts.length > 0 ? `${name}Of${parts.join('And')}` : name, symbol, isGeneric: given.length > 0 };
}

/** The checker orders a union by when it first met each member, which any edit may change. */
export function inUnionOrder(code: Code, types: readonly TS.Type[]): readonly TS.Type[] {
  if (types.length < 2) return types;
  const { ts, checker } = code;
  const keyOf = (type: TS.Type, depth: number): string => {
    const member = type.flags & ts.TypeFlags.EnumLiteral ? type.symbol.valueDeclaration : undefined;
    if (member) return `enum ${String(member.pos).padStart(9, '0')}`;
    if (type.isNumberLiteral()) return `number ${type.value < 0 ? '-' : ':'}${String(type.value).padStart(20, '0')}`;
    if (type.isUnion())
      return type.types
        .map((it) => keyOf(it, depth))
        .sort()
        .join('|');
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return `value ${checker.typeToString(type)}`;
    const name = nameOfType(code, type)?.text;
    if (name || depth > 1) return `${name}`;
    if (checker.isArrayType(type))
      return `~list ${typeArgumentsOf(code, type)
        .map((it) => keyOf(it, depth + 1))
        .join()}`;
    const members = type.getProperties().map((it) => `${it.name}=${keyOf(checker.getTypeOfSymbol(it), depth + 2)}`);
    return `~${members.sort().join()}`;
  };
  return sortedBy(types, (type) => keyOf(type, 0));
}

export function typeArgumentsOf({ ts, checker }: Code, type: TS.Type): readonly TS.Type[] {
  if (!(type.flags & ts.TypeFlags.Object && (type as TS.ObjectType).objectFlags & ts.ObjectFlags.Reference)) return [];
  const reference = type as TS.TypeReference;
  // The last one may be `this`.
  return checker.getTypeArguments(reference).slice(0, reference.target.typeParameters?.length ?? 0);
}

function nameOfArgument(code: Code, type: TS.Type, depth: number): string {
  const { ts, checker } = code;
  const [item] = checker.isArrayType(type) ? typeArgumentsOf(code, type) : [];
  if (item) return `${depth < 2 ? nameOfArgument(code, item, depth + 1) : ''}List`;
  const isScalar = type.flags & (ts.TypeFlags.String | ts.TypeFlags.Number | ts.TypeFlags.Boolean);
  const name = isScalar ? checker.typeToString(type) : (nameOfType(code, type, depth)?.text ?? '');
  return name.charAt(0).toUpperCase() + name.slice(1);
}
