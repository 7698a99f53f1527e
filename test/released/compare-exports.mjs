import { createRequire } from 'node:module';
import ts from 'typescript';
import { GIVEN, READ, TypeComparison } from './compare-types.mjs';
import { entries } from './package-entries.mjs';

const require = createRequire(import.meta.url);

/** What the built package no longer keeps of `record`, a release's api.d.ts. `program` holds both. */
export function compareExports(program, record) {
  const checker = program.getTypeChecker();
  const isOwn = (file) => !file.fileName.includes('/node_modules/');
  const comparison = new TypeComparison(checker, isOwn);
  const resolve = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exportsOf = (module) => new Map(checker.getExportsOfModule(module).map((each) => [each.name, resolve(each)]));
  const moduleAt = (path) => checker.getSymbolAtLocation(program.getSourceFile(path));
  const isAbstract = (symbol) => ts.getCombinedModifierFlags(symbol.declarations[0]) & ts.ModifierFlags.Abstract;
  const parametersOf = (symbol) =>
    symbol.declarations[0].typeParameters?.map((each) => checker.getTypeAtLocation(each));

  function compareValue(was, now, isLoaded) {
    if (!(now.flags & ts.SymbolFlags.Value) || !isLoaded) return [': is no longer a value'];
    if (isAbstract(now) && !isAbstract(was)) return [': is now abstract'];
    return comparison.types(checker.getTypeOfSymbol(was), checker.getTypeOfSymbol(now), READ);
  }

  /** A program may write a value of any exported type. What it may read follows from the functions and classes. */
  function compareType(was, now) {
    if (!(now.flags & ts.SymbolFlags.Type)) return [': is no longer a type'];
    return [
      ...comparison.typeParameters(parametersOf(was), parametersOf(now)),
      ...comparison.types(checker.getDeclaredTypeOfSymbol(was), checker.getDeclaredTypeOfSymbol(now), GIVEN),
    ];
  }

  return [...exportsOf(moduleAt(record))].flatMap(([entryName, namespace]) => {
    const entry = entries.find(({ name }) => name === entryName);
    if (!entry) return [`The entry point "${entryName}" was removed`];
    const [current, loaded] = [exportsOf(moduleAt(entry.types)), require(entry.specifier)];
    return [...exportsOf(namespace)].flatMap(([name, was]) => {
      const now = current.get(name);
      const faults = now ? [] : [': was removed'];
      if (now && was.flags & ts.SymbolFlags.Value) faults.push(...compareValue(was, now, loaded[name] !== undefined));
      if (now && was.flags & ts.SymbolFlags.Type) faults.push(...compareType(was, now));
      return faults.map((fault) => `${entry.specifier}: ${name}${fault}`);
    });
  });
}
