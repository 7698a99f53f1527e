// Finds the differences between a released type and today's that would break a program.
//
// The compiler's own assignability does not do: it lets an optional member vanish and a method's parameter narrow, and
// never matches two classes that have private members.
import ts from 'typescript';

/** Values go from the program to the package, so every released value must still be accepted. */
export const GIVEN = 'given';
/** Values go from the package to the program, so every value of today must fit the released type. */
export const READ = 'read';

const opposite = (flow) => (flow === GIVEN ? READ : GIVEN);
const modifiersOf = (symbol) => (symbol.valueDeclaration ? ts.getCombinedModifierFlags(symbol.valueDeclaration) : 0);
const isOptional = (symbol) => Boolean(symbol.flags & ts.SymbolFlags.Optional);
const isPrivate = (symbol) => modifiersOf(symbol) & ts.ModifierFlags.Private || symbol.name.startsWith('#');
const isAbstract = (symbol) => Boolean(modifiersOf(symbol) & ts.ModifierFlags.Abstract);
const isClass = (type) => Boolean(type.symbol?.flags & ts.SymbolFlags.Class);
const isObject = (type) => (type.isIntersection() ? type.types.every(isObject) : type.flags & ts.TypeFlags.Object);
const isDeferred = (type) => type.flags & ts.TypeFlags.Instantiable && !(type.flags & ts.TypeFlags.StringLike);
const partsOf = (type) => (type.isUnion() ? type.types : [type]);
const under = (step, faults) => faults.map((fault) => step + fault);
const fewest = (attempts) => attempts.toSorted((a, b) => a.length - b.length)[0];

/** Each method gives a list of faults, such as `.limits.maxDepth: was removed`. */
export class TypeComparison {
  #checker;
  #isOwn;
  #known = { [GIVEN]: new Map(), [READ]: new Map() };

  /** `isOwn(file)` tells the package's declarations, released or current, from those of other libraries. */
  constructor(checker, isOwn) {
    this.#checker = checker;
    this.#isOwn = isOwn;
  }

  types(was, now, flow) {
    if (was === now) return [];
    const known = this.#known[flow].get(was) ?? new Map();
    this.#known[flow].set(was, known);
    // A recursive type meets itself as the empty list.
    if (!known.has(now)) known.set(now, []).set(now, this.#compare(was, now, flow));
    return known.get(now);
  }

  typeParameters(was = [], now = []) {
    const needed = (list) => list.filter((each) => !each.getDefault()).length;
    if (now.length < was.length || needed(now) > needed(was)) return [': takes other type arguments'];
    const boundOf = (each) => each.getConstraint() ?? this.#checker.getUnknownType();
    return was.flatMap((each, n) => under(`<${each.symbol.name}>`, this.types(boundOf(each), boundOf(now[n]), GIVEN)));
  }

  #compare(was, now, flow) {
    const checker = this.#checker;
    // Such a type has no shape until it is used. The frozen programs cover those of the typed client.
    if (isDeferred(was) && isDeferred(now)) return [];
    const [source, target] = flow === GIVEN ? [was, now] : [now, was];
    if (target.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return [];
    const changed = [`: was ${checker.typeToString(was)}, is ${checker.typeToString(now)}`];
    const compare = (from, to) => (flow === GIVEN ? this.types(from, to, flow) : this.types(to, from, flow));
    if (source.isUnion()) return [...new Set(source.types.flatMap((part) => compare(part, target)))];
    if (target.isUnion()) {
      if (!isObject(source) && checker.isTypeAssignableTo(source, target)) return [];
      const alike = partsOf(target).filter((part) => Boolean(isObject(part)) === Boolean(isObject(source)));
      const faults = fewest(alike.map((part) => compare(source, part)));
      if (faults && (faults.length === 0 || isObject(source))) return faults;
      return [`: ${flow === GIVEN ? 'no longer takes' : 'may now be'} ${checker.typeToString(source)}`];
    }
    if (isObject(was) && isObject(now) && !this.#isForeign(was) && !this.#isForeign(now)) {
      // A program cannot make an instance of a concrete class but through the class, so new members do no harm.
      return this.#objects(was, now, isClass(was) && !isAbstract(was.symbol) && isClass(now) ? READ : flow);
    }
    const isWidenedArray =
      checker.isArrayType(source) && checker.isArrayType(target) && target.symbol.name === 'ReadonlyArray';
    if (!was.target || (was.target !== now.target && !isWidenedArray))
      return checker.isTypeAssignableTo(source, target) ? [] : changed;
    const [before, after] = [checker.getTypeArguments(was), checker.getTypeArguments(now)];
    return was.target.typeParameters?.flatMap((_, n) => this.types(before[n], after[n], flow)) ?? [];
  }

  /** A tuple, or another library's class or interface: its type arguments say all. */
  #isForeign(type) {
    if (this.#checker.isTupleType(type)) return true;
    const isNamed = type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface);
    return isNamed && !this.#isOwn(type.symbol.declarations[0].getSourceFile());
  }

  #objects(was, now, flow) {
    const checker = this.#checker;
    const membersOf = (type) =>
      new Map(
        checker
          .getPropertiesOfType(type)
          .filter((member) => !(member.flags & ts.SymbolFlags.Prototype))
          .map((member) => [member.escapedName, member]),
      );
    const [before, after] = [membersOf(was), membersOf(now)];
    const faults = [];
    for (const [key, member] of before) {
      if (!isPrivate(member)) faults.push(...under(`.${member.name}`, this.#member(member, after.get(key), flow)));
    }
    for (const [key, member] of flow === GIVEN ? after : []) {
      if (before.has(key) || (isOptional(member) && !isPrivate(member) && !isAbstract(member))) continue;
      if (now.symbol?.name === 'ForrstContext' && !isAbstract(member)) continue;
      const victim = isClass(now) && !isAbstract(member) ? ' of a class that `implements` this one' : '';
      faults.push(`.${member.name}: is new and required${victim}`);
    }
    for (const { keyType, type } of checker.getIndexInfosOfType(was)) {
      const index = checker.getIndexInfosOfType(now).find((each) => checker.isTypeAssignableTo(keyType, each.keyType));
      // Settings that were empty may gain optional members.
      if (!index && type.flags & ts.TypeFlags.Never) continue;
      faults.push(...under('[key]', index ? this.types(type, index.type, flow) : [': was removed']));
    }
    return [...faults, ...this.#overloads(was, now, flow)];
  }

  #member(was, now, flow) {
    if (!now) return [': was removed'];
    const gained = modifiersOf(now) & ~modifiersOf(was);
    const restriction = ['Private', 'Protected', 'Abstract', 'Readonly'].find(
      (name) => gained & ts.ModifierFlags[name],
    );
    if (restriction) return [`: is now ${restriction.toLowerCase()}`];
    if (flow === GIVEN && isOptional(was) && !isOptional(now)) return [': is now required'];
    if (flow === READ && !isOptional(was) && isOptional(now)) return [': may now be missing'];
    return this.types(this.#checker.getTypeOfSymbol(was), this.#checker.getTypeOfSymbol(now), flow);
  }

  #overloads(was, now, flow) {
    return [ts.SignatureKind.Call, ts.SignatureKind.Construct].flatMap((kind) => {
      const [before, after] = [was, now].map((type) => this.#checker.getSignaturesOfType(type, kind));
      const closest = (attempts) => fewest(attempts) ?? [': can no longer be called'];
      if (flow === READ) return before.flatMap((old) => closest(after.map((each) => this.#signature(old, each, flow))));
      return after.flatMap((each) => closest(before.map((old) => this.#signature(old, each, flow))));
    });
  }

  #signature(was, now, flow) {
    const [before, after] = [this.#parametersOf(was), this.#parametersOf(now)];
    const needed = (list) => list.filter(({ isRequired }) => isRequired).length;
    const faults = flow === READ ? this.typeParameters(was.typeParameters, now.typeParameters).slice() : [];
    if (flow === READ && needed(after) > needed(before)) faults.push(': needs more arguments');
    const isMethod =
      was.declaration && (ts.isMethodSignature(was.declaration) || ts.isMethodDeclaration(was.declaration));
    before.forEach(({ name, type, isRest }, n) => {
      const counterpart = after[n] ?? (after.at(-1)?.isRest ? after.at(-1) : undefined);
      if (!counterpart || (isRest && !counterpart.isRest)) return faults.push(`(${name}): was removed`);
      // A program's own method may take less than it is declared to be given, as it may for the compiler.
      const flows = flow === GIVEN && isMethod && !isObject(type) ? [READ, GIVEN] : [opposite(flow)];
      faults.push(...under(`(${name})`, fewest(flows.map((each) => this.types(type, counterpart.type, each)))));
    });
    const [returned, returns] = [was.getReturnType(), now.getReturnType()];
    const isIgnored = (flow === READ ? returned : returns).flags & ts.TypeFlags.Void;
    return isIgnored ? faults : [...faults, ...under('()', this.types(returned, returns, flow))];
  }

  #parametersOf(signature) {
    return signature.parameters.map((symbol) => {
      const { dotDotDotToken, questionToken } = symbol.valueDeclaration ?? {};
      const declared = this.#checker.getTypeOfSymbol(symbol);
      const type = (dotDotDotToken && declared.getNumberIndexType()) || declared;
      return {
        name: symbol.name,
        type,
        isRest: Boolean(dotDotDotToken),
        isRequired: !dotDotDotToken && !questionToken,
      };
    });
  }
}
