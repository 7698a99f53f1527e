import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import { FORRST, type Code } from '../syntax/code';
import { decoratorsOf } from '../syntax/decorators';
import { descriptionOf } from '../syntax/documentation';
import { attempt, follow, itemsOf, membersOf, termAt, typeOf, valueOf, type Term } from '../syntax/terms';
import { annotate, anyOf } from '../types/combine';
import { standardTypeOf, zodDtoTypeOf } from '../types/shapes';
import { firstParameterOf } from '../types/special-types';
import { inUnionOrder } from '../types/type-names';
import { saysAny, type Place, type WireTypes } from '../types/wire-types';
import type { FoundFunction } from './find-functions';

const NEST = '@nestjs/common';
const ANYTHING: JsonObject = { additionalProperties: true };

/** What `@Args` or `@Body` was given. */
interface Taken {
  field: string | undefined;
  /** What the schema takes, if there is one. */
  validated: TS.Type | undefined;
  pipes: TS.Type[];
}

/** What each parameter demands of the arguments object. */
export function readArguments(code: Code, inputs: WireTypes, fn: FoundFunction, outer: Place): JsonObject[] {
  const parameters = fn.method.node.parameters.filter(({ name }) => name.getText() !== 'this');
  return parameters.flatMap<JsonObject>((node, index) => {
    const symbol = fn.signature.parameters[index] as TS.Symbol;
    const declared = code.checker.getTypeOfSymbol(symbol);
    const decorators = decoratorsOf(code, termAt(node, fn.method));
    const args = decorators.find(
      (it) => code.isFrom(it.symbol, FORRST, 'Args') || code.isFrom(it.symbol, NEST, 'Body'),
    );
    const isContext = code.isFrom(code.checker.getNonNullableType(declared).getSymbol(), FORRST, 'ForrstContext');
    if (!args && (index > 0 || isContext || code.ts.getDecorators(node))) return [];

    const taken = attempt(code, `${outer.what} is left out`, () => readTaken(code, args?.arguments() ?? []));
    if (!taken) return ANYTHING;
    const place = { ...outer, node, what: taken.field ?? outer.what, saysAny: saysAny(node) };
    const piped = taken.validated ? undefined : pipedType(code, taken.pipes);
    const dtoClass = declared.getSymbol() && code.checker.getTypeOfSymbol(declared.symbol);
    const specific = piped && !code.isVague(piped) ? piped : undefined;
    const type = taken.validated ?? specific ?? zodDtoTypeOf(code, dtoClass, 'input') ?? declared;
    if (taken.field === undefined) return wholeSchema(code, inputs, type, place);

    const { schema = { not: {} }, mayBeAbsent } =
      piped && !specific
        ? { schema: inputs.unreadable(place, 'passes a pipe that does not say what it takes'), mayBeAbsent: true }
        : inputs.present(type, place);
    const hasDefault =
      node.initializer ?? taken.pipes.some((it) => code.isFrom(it.getSymbol(), NEST, 'DefaultValuePipe'));
    const isOptional = mayBeAbsent || code.isVague(type) || (!taken.validated && hasDefault);
    return {
      properties: { [taken.field]: annotate(schema, { description: descriptionOf(code, symbol) }) },
      required: isOptional ? [] : [taken.field],
    };
  });
}

function readTaken(code: Code, given: readonly Term[]): Taken {
  const taken: Taken = { field: undefined, validated: undefined, pipes: [] };
  for (const term of given) {
    const value = follow(code, term);
    if (!value) continue;
    const type = typeOf(code, term);
    const validated = standardTypeOf(code, type, 'input');
    const instance = type.getConstructSignatures()[0]?.getReturnType() ?? type;
    if (validated) taken.validated = validated;
    else if (instance.getProperty('transform')) taken.pipes.push(instance);
    else if (code.ts.isObjectLiteralExpression(value.node)) {
      // Nest's `@Body({ schema, pipes })`.
      const options = membersOf(code, value);
      const inner = readTaken(code, [options.get('schema') ?? [], itemsOf(code, options.get('pipes'))].flat());
      Object.assign(taken, { ...inner, field: taken.field });
    } else taken.field = String(valueOf(code, term));
  }
  return taken;
}

/** What the first pipe takes, unless it is one of Nest's, which take the JSON form of what they give. */
function pipedType(code: Code, pipes: readonly TS.Type[]): TS.Type | undefined {
  const isNests = (pipe: TS.Type): boolean => code.isFrom(pipe.getProperty('transform'), NEST);
  const passesOn = (pipe: TS.Type): boolean => /^(DefaultValue|Validation)Pipe$/.test(pipe.getSymbol()?.name ?? '');
  const first = pipes.find((pipe) => !(isNests(pipe) && passesOn(pipe)));
  if (!first) return undefined;
  if (isNests(first) && first.getSymbol()?.name !== 'PipeTransform') return undefined;
  return firstParameterOf(code, code.memberType(first, 'transform'));
}

function wholeSchema(code: Code, inputs: WireTypes, type: TS.Type, place: Place): JsonObject {
  const forms = code.isVague(type) ? [type] : code.alternatives(code.checker.getNonNullableType(type));
  if (forms.length === 0) return {};
  const schemas = inUnionOrder(code, forms).map((it) => inputs.inline(it, place));
  if (schemas.some((it) => it.type !== undefined && it.type !== 'object')) {
    inputs.unreadable(place, `is of the type ${code.checker.typeToString(type)}, but arguments are an object`);
    return ANYTHING;
  }
  const whole = anyOf(schemas);
  const isEmpty = Object.keys(whole).join() === 'type' && !(type.flags & code.ts.TypeFlags.NonPrimitive);
  return isEmpty || Object.keys(whole).some((keyword) => keyword !== 'type') ? whole : ANYTHING;
}
