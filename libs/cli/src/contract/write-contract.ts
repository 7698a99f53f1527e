import { isDeepStrictEqual } from 'node:util';
import type { FunctionError, FunctionVersion, Service } from '../service/service';
import { block, docComment, propertyKey, stringLiteral, typeName } from './source-text';
import { TypeWriter } from './type-writer';

const NO_ARGUMENTS = { type: 'object', properties: {}, required: [] };

/** The source of a module that holds only types. The same service always gives the same text. */
export function writeContract(service: Service, name = `${typeName(service.title)}Contract`): string {
  const types = new TypeWriter(service, name);
  const names = new Set(service.functions.map((fn) => fn.name));
  const entries = [...names].map((name) =>
    writeFunction(
      name,
      service.functions.filter((fn) => fn.name === name),
      types,
    ),
  );
  const parts = [
    '// Written by `forrst generate`. Changes made here will be lost.',
    `export interface ${name} ${block(entries)}`,
    ...types.declarations(),
  ];
  return `${parts.join('\n\n')}\n`;
}

function writeFunction(name: string, versions: readonly FunctionVersion[], types: TypeWriter): string {
  const standard = versions.find(({ isDefault }) => isDefault);
  const members = [
    // Where a call must name its version, there is no default.
    `default: ${standard ? stringLiteral(standard.version) : 'never'};`,
    `versions: ${block(versions.map((version) => writeVersion(version, types)))};`,
  ];
  return `${propertyKey(name)}: ${block(members)};`;
}

function writeVersion(fn: FunctionVersion, types: TypeWriter): string {
  const takesNone = isDeepStrictEqual(fn.arguments, NO_ARGUMENTS);
  const members = [
    `arguments: ${types.write(takesNone ? { ...NO_ARGUMENTS, additionalProperties: false } : fn.arguments)};`,
    `result: ${types.write(fn.result)};`,
    ...(fn.stream ? [`chunk: ${types.write(fn.stream.chunk)};`] : []),
    ...(fn.errors.length > 0 ? [`errors: ${fn.errors.map((error) => writeError(error, types)).join(' | ')};`] : []),
  ];
  return `${docComment(fn.description, fn.deprecated)}${stringLiteral(fn.version)}: ${block(members)};`;
}

function writeError({ code, description, details }: FunctionError, types: TypeWriter): string {
  return block([
    `${docComment(description)}code: ${stringLiteral(code)};`,
    ...(details === undefined ? [] : [`details: ${types.write(details)};`]),
  ]);
}
