import fc from 'fast-check';
import ts from 'typescript';
import { writeContract } from '../../libs/cli/src/contract/write-contract';
import { readService } from '../../libs/cli/src/service/read-service';
import { documentWith, integer, number, object, ref, string } from './documents';

const contractOf = (document: object, warn = (_message: string) => {}) =>
  writeContract(readService(document, 'it', warn));

/** The declarations that the compiler cannot do without; the real library takes seconds to load. */
const GLOBALS = `interface Array<T> { [n: number]: T; length: number } interface ReadonlyArray<T> { readonly [n: number]: T }
  ${['Boolean', 'CallableFunction', 'Function', 'IArguments', 'NewableFunction', 'Number', 'Object', 'RegExp', 'String'].map((name) => `interface ${name} {}`).join(' ')}
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;`;

function faultsOf(...sources: string[]): string[] {
  // Through bytes, as a saved file goes.
  const files = new Map([GLOBALS, ...sources].map((text, index) => [`/${index}.ts`, Buffer.from(text).toString()]));
  const options = { strict: true, noLib: true, types: [] };
  const getSourceFile = (name: string) => ts.createSourceFile(name, files.get(name) ?? '', ts.ScriptTarget.ES2022);
  const program = ts.createProgram([...files.keys()], options, { ...ts.createCompilerHost(options), getSourceFile });
  return ts
    .getPreEmitDiagnostics(program)
    .map(({ file, messageText }) => `${ts.flattenDiagnosticMessageText(messageText, ' ')} in ${file?.text}`);
}

const expecting = (contract: string, path: string, type: string) =>
  `${contract}const same: Same<LibraryContract${path}, ${type}> = true;`;
const VERSION = "['books.add']['versions']['1.0.0']";

describe('the generated contract', () => {
  it('has each version with its comments, and the default', () => {
    const document = documentWith(
      {},
      { 'a.book': object({ id: integer, 'shelf-mark': { ...string, description: 'Where.' } }, 'id') },
    );
    const [first] = document.functions;
    const second = {
      ...first,
      version: '2.0.0',
      description: 'Adds.',
      result: { schema: ref('a.book') },
      'x-chunk': number,
    };
    const old = {
      ...first,
      deprecated: { reason: 'Use 2', sunset: '2031-02-01' },
      arguments: [{ name: 'title', required: true, schema: string }],
    };

    expect(contractOf({ ...document, functions: [second, old] }))
      .toBe(`// Written by \`forrst generate\`. Changes made here will be lost.

export interface LibraryContract {
  'books.add': {
    default: '2.0.0';
    versions: {
      /** @deprecated Use 2 (until 2031-02-01) */
      '1.0.0': {
        arguments: {
          title: string;
        };
        result: unknown;
      };
      /** Adds. */
      '2.0.0': {
        arguments: { [key: string]: never };
        result: ABook;
        chunk: number;
      };
    };
  };
}

export type ABook = {
  id: number;
  /** Where. */
  'shelf-mark'?: string;
};
`);
  });

  it('gives each kind of schema its type', () => {
    const schemas = {
      Array: object({ next: ref('Array') }),
      Json: {
        anyOf: [string, { type: 'array', items: ref('Json') }, { type: 'object', additionalProperties: ref('Json') }],
      },
      Loop: { anyOf: [ref('Loop2'), string] },
      Loop2: ref('Loop'),
      LibraryContract: number,
    };
    const cases: [unknown, string][] = [
      [{ type: ['integer', 'null'] }, 'number | null'],
      [{ type: 'array', items: { enum: ['a', -1, null] } }, "('a' | -1 | null)[]"],
      [{ type: 'array', items: [string, number], minItems: 1, additionalItems: false }, '[string, number?]'],
      [{ type: 'array', prefixItems: [string], items: number }, '[string, ...number[]]'],
      [{ type: 'object', additionalProperties: number }, '{ [key: string]: number }'],
      [{ ...object({ a: string }), additionalProperties: number }, '{ a?: string; [key: string]: unknown }'],
      [
        { type: 'object', oneOf: [object({ a: string }, 'a'), object({ b: string }, 'b')] },
        '{ a: string } | { b: string }',
      ],
      [
        { allOf: [object({ a: string }), { anyOf: [object({ b: string }), { type: 'null' }] }] },
        '{ a?: string } & ({ b?: string } | null)',
      ],
      [{ const: { a: [true] } }, '{ a: [true] }'],
      [{ type: 'object', properties: [] }, '{ [key: string]: unknown }'],
      [false, 'never'],
      [ref('Array'), '{ next?: Array }'],
      [ref('Json'), 'string | Json[] | { [key: string]: Json }'],
      [ref('Loop'), 'unknown'],
      [ref('LibraryContract'), 'number'],
    ];
    const source = ([schema, type]: [unknown, string]) =>
      expecting(contractOf(documentWith({ result: { schema } }, schemas)), `${VERSION}['result']`, type);

    expect(faultsOf(...cases.map(source))).toEqual([]);
    expect(faultsOf(source([string, 'number']))).toHaveLength(1);
  });

  it('has no default where only a prerelease exists', () => {
    expect(contractOf(documentWith({ version: '1.0.0-beta.1' }))).toContain('default: never;');
  });

  it('warns of a reference that leads outside the document, and does not follow it', () => {
    const warn = jest.fn();

    expect(contractOf(documentWith({ result: { schema: { $ref: 'other.json#/A' } } }), warn)).toContain(
      'result: unknown;',
    );
    expect(warn.mock.calls).toEqual([['other.json#/A is not in it, and is taken for any value']]);
  });

  it('warns of a type that JSON Schema lacks', () => {
    const warn = jest.fn();

    expect(contractOf(documentWith({ result: { schema: { type: 'int' } } }), warn)).toContain('result: unknown;');
    expect(warn.mock.calls).toEqual([[expect.stringContaining('The type "int"')]]);
  });

  it('keeps any name or description as text', () => {
    const pieces = [
      '*/',
      '/*',
      '*',
      '/',
      "'",
      '"',
      '`${a}`',
      '\\',
      '\n',
      '\r',
      '\u2028',
      '\0',
      '\ud800',
      '\u202e',
      'é',
      '字',
      ' ',
      '1',
    ];
    const words = [
      '@ts-expect-error',
      '\n@deprecated',
      'class',
      'string',
      '__proto__',
      'constructor',
      'new',
      '; throw 1;',
    ];
    const texts = fc.sample(fc.string({ unit: fc.constantFrom(...pieces, ...words), maxLength: 4 }), {
      seed: 8,
      numRuns: 150,
    });
    const sources = [...pieces, ...words, ...texts].map((text) => {
      const pointer = text.replace(/\//g, '~1');
      const fn = {
        name: text,
        description: text,
        arguments: [{ name: text, required: true, description: text, schema: ref(pointer) }],
      };
      const contract = contractOf(documentWith(fn, { [text]: { const: text, description: text } }));
      const literal = JSON.stringify(text);
      expect(contract).not.toMatch(/(?<!\\)@deprecated.*\*\/$|^ *\* @/m);
      return expecting(contract, `[${literal}]['versions']['1.0.0']['arguments'][${literal}]`, literal);
    });
    const titled = texts.map((title) =>
      contractOf({ ...documentWith({ deprecated: { reason: title, sunset: title } }), info: { title } }),
    );

    expect(faultsOf(...sources, ...titled)).toEqual([]);
  });
});
