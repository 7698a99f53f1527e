import type TS from 'typescript';
import { canonicalUrn, isVersion, waitDuration, type JsonObject } from '../../../../protocol/src';
import { FORRST, type Code } from '../syntax/code';
import type { Decorator } from '../syntax/decorators';
import { declaredDeprecation, deprecationKeywords, descriptionOf, taggedDeprecation } from '../syntax/documentation';
import { attempt, follow, itemsOf, membersOf, valueOf, type Term } from '../syntax/terms';
import { annotate, anyOf } from '../types/combine';
import { shapeSchema } from '../types/shapes';
import { saysAny, type Place, type WireTypes } from '../types/wire-types';
import type { FoundFunction } from './find-functions';
import { queryResult } from './query-result';
import { readArguments } from './read-arguments';
import { readOutcome } from './read-outcome';

/** One version of a function. References in its schemas are keys of a `SchemaSet`. */
export interface SourceFunction {
  name: string;
  version: string;
  discoverable: boolean;
  /** File and line. */
  place: string;
  lineage: readonly TS.Node[];
  /** What the Description document says as it is. */
  facts: JsonObject;
  arguments: JsonObject;
  result: JsonObject;
  chunk: JsonObject | undefined;
  errors: { facts: JsonObject; details: JsonObject | undefined }[] | undefined;
}

export interface Types {
  inputs: WireTypes;
  outputs: WireTypes;
}

/** Undefined, with a report, if its name or version cannot be read. */
export function readFunction(code: Code, types: Types, fn: FoundFunction): SourceFunction | undefined {
  const declared = attempt(code, `the function of ${fn.method.node.name.getText()} is left out`, () => {
    const [first, second] = fn.declared.arguments();
    const head = follow(code, first);
    const isWhole = head && code.ts.isObjectLiteralExpression(head.node);
    const options = membersOf(code, isWhole ? head : second);
    const value = (name: string): unknown => valueOf(code, options.get(name));
    const name = isWhole ? value('name') : valueOf(code, first);
    return { options, name, version: value('version') ?? '1.0.0', discoverable: value('discoverable') !== false };
  });
  if (!declared) return undefined;
  const { options, name, version, discoverable } = declared;
  if (typeof name !== 'string' || typeof version !== 'string' || !isVersion(version)) {
    code.report(fn.declared.call, 'a function is left out, since it needs a name and a version such as "1.0.0"');
    return undefined;
  }
  const identity = { name, version, discoverable, place: code.placeOf(fn.method.node.name), lineage: fn.lineage };
  if (!discoverable) return { ...identity, facts: {}, arguments: {}, result: {}, chunk: undefined, errors: undefined };
  const reader = new FunctionReader(code, types, fn, name, options);
  return {
    ...identity,
    facts: reader.facts(),
    arguments: reader.arguments(),
    ...reader.outcome(),
    errors: reader.errors(),
  };
}

class FunctionReader {
  constructor(
    private readonly code: Code,
    private readonly types: Types,
    private readonly fn: FoundFunction,
    private readonly name: string,
    private readonly options: Map<string, Term>,
  ) {}

  facts(): JsonObject {
    const { code, fn, options } = this;
    const stream = this.settingsOf('Streamable', 'stream');
    const operation = this.settingsOf('AsyncOperation', 'async');
    const timeout = this.value(operation, 'timeout');
    const examples = this.value(options, 'examples') as JsonObject[] | undefined;
    const tags = this.value(options, 'tags') as unknown[] | undefined;
    return {
      summary: this.value(options, 'summary'),
      description: this.value(options, 'description') ?? descriptionOf(code, fn.signature),
      tags: tags?.map((tag) => (typeof tag === 'string' ? { name: tag } : tag)),
      deprecated: declaredDeprecation(code, fn.decorators) ?? taggedDeprecation(code, fn.signature),
      side_effects: this.value(options, 'sideEffects'),
      examples: examples?.map((example) => ({ ...example, arguments: example.arguments ?? {} })),
      'x-extensions': [
        stream && {
          urn: 'urn:forrst:ext:stream',
          streamable: true,
          required: this.value(stream, 'required') ?? false,
          resumable: stream.has('cursor') || undefined,
        },
        operation && {
          urn: 'urn:forrst:ext:async',
          long_running: this.value(operation, 'longRunning') ?? false,
          timeout: typeof timeout === 'number' ? waitDuration(timeout) : undefined,
        },
      ].filter(Boolean),
    };
  }

  arguments(): JsonObject {
    const { code, fn } = this;
    const members = new Map<string, JsonObject>();
    const names = new Set<string>();
    const parts = readArguments(code, this.types.inputs, fn, this.place('parameter'));
    const rest = parts.map(({ type, properties = {}, required = [], ...others }) => {
      for (const [name, schema] of Object.entries(properties as Record<string, JsonObject>)) {
        const marked = annotate(schema, deprecationKeywords(declaredDeprecation(code, fn.decorators, name)));
        members.set(name, members.has(name) ? { allOf: [members.get(name), marked] } : marked);
      }
      for (const name of required as string[]) names.add(name);
      return others;
    });
    return Object.assign({ properties: Object.fromEntries(members), required: [...names] }, ...rest) as JsonObject;
  }

  outcome(): Pick<SourceFunction, 'result' | 'chunk'> {
    const { code } = this;
    const { outputs } = this.types;
    const place = this.place('result');
    const stream = this.settingsOf('Streamable', 'stream');
    const returns = this.shape(this.options.get('returns'), place);
    const declaredChunk = this.shape(stream?.get('chunk'), this.place('chunk'));
    if (returns && (declaredChunk || !stream)) return { result: returns, chunk: declaredChunk };

    const { returned, emitted, unconcluded } = readOutcome(code, this.fn);
    const chunk = stream && (declaredChunk ?? anyOf(emitted.map((it) => outputs.value(it, this.place('chunk')))));
    if (returns) return { result: returns, chunk };
    const query = this.decorator('Queryable');
    const valueSchema = (type: TS.Type): JsonObject =>
      query && code.isFrom(type.getSymbol(), FORRST, 'ResourceDocument')
        ? (attempt(code, `${place.what} is described as unknown`, () =>
            queryResult(code, outputs, query.arguments()[0], place),
          ) ?? {})
        : outputs.value(type, place);
    if (!stream) {
      const last = unconcluded.map((it) => code.checker.getAwaitedType(it) ?? it);
      return { result: anyOf([...returned, ...last].map(valueSchema)), chunk };
    }
    const gathered = this.value(stream, 'required') ? { type: 'null' } : { type: 'array', items: chunk };
    return { result: anyOf([...returned.map(valueSchema), ...(unconcluded.length > 0 ? [gathered] : [])]), chunk };
  }

  errors(): SourceFunction['errors'] {
    const { code } = this;
    const list = this.options.get('errors');
    const items = list && attempt(code, `the errors of ${this.name} are left out`, () => itemsOf(code, list));
    return items?.flatMap((item) => {
      const error = attempt(code, `an error of ${this.name} is left out`, () => {
        const members = membersOf(code, item);
        return { members, code: valueOf(code, members.get('code')) };
      });
      if (!error) return [];
      const value = (name: string): unknown => this.value(error.members, name);
      const facts = {
        code: error.code,
        message: value('message') ?? value('description') ?? error.code,
        description: value('description'),
        'x-status': value('status'),
        'x-retryable': value('retryable'),
      };
      return { facts, details: this.shape(error.members.get('details'), this.place('details')) };
    });
  }

  private shape(term: Term | undefined, place: Place): JsonObject | undefined {
    const { code } = this;
    const read = (): JsonObject | null =>
      term && follow(code, term) ? shapeSchema(code, this.types.outputs, term, place) : null;
    const schema = attempt(code, `${place.what} is described as unknown`, read);
    return schema === null ? undefined : (schema ?? {});
  }

  /** The options of an extension's decorator, unless the function lacks it or shuts the extension out. */
  private settingsOf(decoratorName: string, extension: string): Map<string, Term> | undefined {
    const decorator = this.decorator(decoratorName);
    if (!decorator) return undefined;
    const { supported, excluded } = (this.value(this.options, 'extensions') ?? {}) as Partial<Record<string, string[]>>;
    const isIn = (urns: string[]): boolean => urns.some((urn) => canonicalUrn(urn) === `urn:forrst:ext:${extension}`);
    if ((supported && !isIn(supported)) || (excluded && isIn(excluded))) return undefined;
    const read = (): Map<string, Term> => membersOf(this.code, decorator.arguments()[0]);
    return attempt(this.code, `the options of @${decoratorName} are left out`, read) ?? new Map();
  }

  private decorator(name: string): Decorator | undefined {
    return this.fn.decorators.find(({ symbol }) => this.code.isFrom(symbol, FORRST, name));
  }

  private value(options: Map<string, Term> | undefined, name: string): unknown {
    return attempt(this.code, `"${name}" of ${this.name} is left out`, () => valueOf(this.code, options?.get(name)));
  }

  private place(part: 'parameter' | 'result' | 'chunk' | 'details'): Place {
    const { node } = this.fn.method;
    const title = `${this.name} ${part === 'parameter' ? 'arguments' : part}`;
    const words = { parameter: 'a parameter', result: 'the result', chunk: 'a chunk', details: "an error's detail" };
    return {
      node: node.name,
      what: `${words[part]} of ${this.name}`,
      name: title.replace(/(?:^|[\W_]+)(.)/g, (_match, letter: string) => letter.toUpperCase()),
      saysAny: saysAny(node),
    };
  }
}
