import type TS from 'typescript';
import type { JsonObject } from '../../../../protocol/src';
import type { Direction } from '../../../../support/src/schema-set';
import type { Code } from '../syntax/code';
import { follow, itemsOf, typeOf, type Term } from '../syntax/terms';
import { typeArgumentsOf } from './type-names';
import type { Place, WireTypes } from './wire-types';

/** What a Standard Schema takes or gives; undefined for any other type. */
export function standardTypeOf(code: Code, schema: TS.Type | undefined, direction: Direction): TS.Type | undefined {
  return code.memberType(code.memberType(code.memberType(schema, '~standard'), 'types'), direction);
}

/** The same for a class that nestjs-zod has made of a schema. */
export function zodDtoTypeOf(code: Code, dtoClass: TS.Type | undefined, direction: Direction): TS.Type | undefined {
  return dtoClass?.getProperty('isZodDto') && standardTypeOf(code, code.memberType(dtoClass, 'schema'), direction);
}

/** The schema for what `returns`, `chunk` and `details` take: a class, `[Class]` or a Standard Schema. */
export function shapeSchema(code: Code, outputs: WireTypes, shape: Term, outer: Place): JsonObject {
  const place = { ...outer, node: shape.node, saysAny: false };
  const one = (type: TS.Type): JsonObject => {
    const value =
      standardTypeOf(code, type, 'output') ??
      zodDtoTypeOf(code, type, 'output') ??
      type.getConstructSignatures()[0]?.getReturnType();
    return value ? outputs.value(value, place) : outputs.unreadable(place, 'names no class or schema with a type');
  };
  const type = typeOf(code, shape);
  if (!code.checker.isArrayType(type) && !code.checker.isTupleType(type)) return one(type);
  const literal = follow(code, shape);
  const [item] = literal && code.ts.isArrayLiteralExpression(literal.node) ? itemsOf(code, literal) : [];
  return { type: 'array', items: one(item ? typeOf(code, item) : (typeArgumentsOf(code, type)[0] ?? type)) };
}
