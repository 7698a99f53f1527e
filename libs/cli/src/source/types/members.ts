import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import type { Direction } from '../../../../support/src/schema-set';
import type { Code } from '../syntax/code';
import { decoratorsOf, lineageOf, type Decorator } from '../syntax/decorators';
import { declaredDeprecation, deprecationKeywords, descriptionOf, taggedDeprecation } from '../syntax/documentation';
import { attempt, membersOf, termAt, typeOf, valueOf, type Term } from '../syntax/terms';

/** A property that crosses the wire. */
export interface Member {
  /** Its name in JSON. */
  name: string;
  type: TS.Type;
  /** Where a fault in its type is to be mended. */
  declaration: TS.Node | undefined;
  isOptional: boolean;
  /** Whether `null` passes, whatever its type. */
  isNullable: boolean;
  keywords: JsonObject;
}

/** What `JSON.stringify` and class-transformer leave of an object type's properties. */
export function wireMembersOf(code: Code, type: TS.Type, direction: Direction): Member[] {
  const { ts } = code;
  // A spread has the declarations of a class's properties, but its decorators do nothing there.
  const isPlain = !!(type.getSymbol() && type.symbol.flags & ts.SymbolFlags.ObjectLiteral);
  const own = type.getSymbol()?.valueDeclaration;
  const classes = own ? lineageOf(code, termAt(own)) : [];
  const onClass = own ? decoratorsOf(code, termAt(own)) : [];
  const needsExpose = onClass.some(({ symbol }) => code.isFrom(symbol, TRANSFORMER, 'Exclude'));
  const inherited = classes.slice(1).flatMap(({ node }) => [...(node as TS.ClassLikeDeclaration).members]);
  return inStableOrder(code, type).flatMap((property) => {
    // Symbols and #private names are escaped like this.
    if (/^__[@#]/.test(property.escapedName as string)) return [];
    // A property that is declared again keeps the decorators that its base gave it.
    const earlier = inherited.filter(({ name }) => name?.getText() === property.name);
    const declarations = [...new Set([...(property.declarations ?? []), ...earlier])];
    const member = readMember(code, property, declarations, { direction, isPlain, needsExpose });
    return member ? [member] : [];
  });
}

const TRANSFORMER = 'class-transformer';

function readMember(
  code: Code,
  property: TS.Symbol,
  declarations: readonly TS.Declaration[],
  { direction, isPlain, needsExpose }: { direction: Direction; isPlain: boolean; needsExpose: boolean },
): Member | undefined {
  const { ts, checker } = code;
  const [declaration] = declarations;
  const decorators = declarations.flatMap((it) => decoratorsOf(code, termAt(it)));
  const transformer = (name: string): Decorator[] =>
    decorators.filter((it) => !isPlain && code.isFrom(it.symbol, TRANSFORMER, name) && applies(code, it, direction));
  const [exposed] = transformer('Expose');
  if (transformer('Exclude').length > 0 || (needsExpose && !exposed)) return undefined;

  let type = checker.getTypeOfSymbol(property);
  if (declaration && ts.isClassLike(declaration.parent)) {
    const isHidden = ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
    const isUntyped = declaration.getSourceFile().isDeclarationFile;
    if (isHidden && (isUntyped || (direction === 'input' && decorators.length === 0))) return undefined;
    // Accessors and methods are the prototype's, where only `@Expose` finds them.
    const isStored = ts.isParameter(declaration) || ts.isPropertyDeclaration(declaration);
    if (!isStored && !(direction === 'output' ? exposed : declarations.some(ts.isSetAccessor))) return undefined;
    if (ts.isMethodDeclaration(declaration)) type = type.getCallSignatures()[0]?.getReturnType() ?? type;
  }
  const [transform] = direction === 'output' ? transformer('Transform') : [];
  const change = attempt(code, '@Transform is not read', () => transform?.arguments()[0]);
  if (change) type = typeOf(code, change).getCallSignatures()[0]?.getReturnType() ?? type;

  const name = attempt(code, `${property.name} is left out`, () => optionOf(code, exposed, 0, 'name') ?? property.name);
  if (typeof name !== 'string') return undefined;
  const isWaived =
    direction === 'input' && decorators.some(({ symbol }) => code.isFrom(symbol, 'class-validator', 'IsOptional'));
  const isInitialised =
    direction === 'input' && declarations.some((it) => ts.isPropertyDeclaration(it) && it.initializer);
  // `groups`, `since` and `until` depend on the serializer's options.
  const isConditional = ['groups', 'since', 'until'].some((it) => exposed && optionsOf(code, exposed, 0).has(it));
  const isDocumented = !!declaration && !code.isBuiltIn(declaration);
  return {
    name,
    type,
    declaration: change?.node ?? declaration,
    isOptional: !!(property.flags & ts.SymbolFlags.Optional) || isWaived || isInitialised || isConditional,
    isNullable: isWaived,
    keywords: isDocumented
      ? {
          description: descriptionOf(code, property),
          ...deprecationKeywords(declaredDeprecation(code, decorators) ?? taggedDeprecation(code, property)),
        }
      : {},
  };
}

function applies(code: Code, decorator: Decorator, direction: Direction): boolean {
  const position = decorator.symbol?.name === 'Transform' ? 1 : 0;
  const isSet = (name: string): unknown =>
    attempt(code, 'it is taken to apply both ways', () => optionOf(code, decorator, position, name));
  const [mine, other] = direction === 'input' ? ['toClassOnly', 'toPlainOnly'] : ['toPlainOnly', 'toClassOnly'];
  return !isSet(other) || !!isSet(mine);
}

function optionsOf(code: Code, decorator: Decorator, position: number): Map<string, Term> {
  return membersOf(code, decorator.arguments()[position]);
}

function optionOf(code: Code, decorator: Decorator | undefined, position: number, name: string): unknown {
  return decorator && valueOf(code, optionsOf(code, decorator, position).get(name));
}

/** A base class's properties come first. A mapped type's own order would change with edits elsewhere. */
function inStableOrder({ ts, checker }: Code, type: TS.Type): TS.Symbol[] {
  const properties = checker.getPropertiesOfType(type);
  const isMapped = (type as TS.ObjectType).objectFlags & ts.ObjectFlags.Mapped;
  if (!isMapped && !type.isClassOrInterface()) return properties;
  const depthOf = (owner: TS.Type): number => Math.max(-1, ...(owner.getBaseTypes() ?? []).map(depthOf)) + 1;
  const keyOf = ({ declarations: [first] = [], name }: TS.Symbol): string => {
    if (!first) return `~${name}`;
    const { parent, pos } = first;
    const isInherited = ts.isClassLike(parent) || ts.isInterfaceDeclaration(parent);
    const owner = isInherited ? parent : ts.isParameter(first) ? parent.parent : undefined;
    const depth = owner ? depthOf(checker.getTypeAtLocation(owner)) : 0;
    return `${String(depth).padStart(3, '0')} ${first.getSourceFile().fileName} ${String(pos).padStart(9, '0')} ${name}`;
  };
  return sortedBy(properties, keyOf);
}

export function sortedBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ item }) => item);
}
