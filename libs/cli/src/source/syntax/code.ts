import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type TS from 'typescript';
import type { Compiler } from '../project/compiler';
import { isTestFile, placeIn } from '../project/projects';

export const FORRST = 'nestjs-forrst';

interface Package {
  name: string;
  folder: string;
}

/** One program, with the questions that every part of the reader asks of it. */
export class Code {
  readonly checker: TS.TypeChecker;
  private readonly packages = new Map<string, Package | undefined>();

  constructor(
    readonly ts: Compiler,
    readonly program: TS.Program,
    /** Whether the project itself is compiled without `strictNullChecks`. */
    readonly isLoose: boolean,
    private readonly warn: (message: string) => void,
  ) {
    this.checker = program.getTypeChecker();
  }

  /** The files in which functions are looked for. */
  get files(): TS.SourceFile[] {
    return this.program.getSourceFiles().filter((file) => this.isOwn(file) && !file.isDeclarationFile);
  }

  /** Whether the node is the application's, rather than a library's or a test's. */
  isOwn(node: TS.Node): boolean {
    const file = node.getSourceFile();
    if (file.fileName.includes('/node_modules/') || isTestFile(file.fileName)) return false;
    return !this.isBuiltIn(file) && this.packageOf(file) !== FORRST;
  }

  /** Whether the node is in one of TypeScript's own `lib` files. */
  isBuiltIn(node: TS.Node): boolean {
    return this.program.isSourceFileDefaultLibrary(node.getSourceFile());
  }

  placeOf(node: TS.Node): string {
    return placeIn(node.getSourceFile(), node.getStart());
  }

  /** Tells of something that cannot be read. */
  report(node: TS.Node, message: string): void {
    this.warn(`${this.placeOf(node)}: ${message}`);
  }

  /** What a name stands for, behind any imports and re-exports. */
  symbolAt(node: TS.Node): TS.Symbol | undefined {
    const { ts, checker } = this;
    const symbol =
      ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node
        ? checker.getShorthandAssignmentValueSymbol(node.parent)
        : checker.getSymbolAtLocation(node);
    return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  }

  /** Whether `symbol` is what the package `from` declares as `name`; without a name, anything of that package. */
  isFrom(symbol: TS.Symbol | undefined, from: string, name = symbol?.name): boolean {
    const declaration = symbol?.name === name && symbol?.declarations?.[0];
    return !!declaration && this.packageOf(declaration.getSourceFile()) === from;
  }

  memberType(type: TS.Type | undefined, name: string): TS.Type | undefined {
    const member = type && this.checker.getPropertyOfType(this.checker.getNonNullableType(type), name);
    return member && this.checker.getTypeOfSymbol(member);
  }

  /** The members of a union, or else the type alone. */
  alternatives(type: TS.Type): readonly TS.Type[] {
    if (type.flags & this.ts.TypeFlags.Never) return [];
    return type.isUnion() ? type.types : [type];
  }

  isAbsent(type: TS.Type): boolean {
    return !!(type.flags & (this.ts.TypeFlags.Undefined | this.ts.TypeFlags.Void));
  }

  isVague(type: TS.Type): boolean {
    return !!(type.flags & (this.ts.TypeFlags.Any | this.ts.TypeFlags.Unknown));
  }

  private packageOf({ fileName }: TS.SourceFile): string | undefined {
    const found = this.packageAround(dirname(fileName));
    // This package's own applications lie beside its libraries.
    if (found?.name === FORRST && !/^(dist[\\/])?libs[\\/]/.test(relative(found.folder, fileName))) return undefined;
    return found?.name;
  }

  private packageAround(folder: string): Package | undefined {
    if (!this.packages.has(folder)) {
      const name = packageNameIn(folder);
      const outer = dirname(folder);
      this.packages.set(folder, name ? { name, folder } : outer === folder ? undefined : this.packageAround(outer));
    }
    return this.packages.get(folder);
  }
}

function packageNameIn(folder: string): string | undefined {
  try {
    return (JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { name?: string }).name;
  } catch {
    return undefined;
  }
}
