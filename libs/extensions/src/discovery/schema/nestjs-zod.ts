// What nestjs-zod keeps on its classes, pipes and methods. It need not be installed.
import type { FunctionDefinition, StandardSchema } from '../../../../core/src';
import type { Direction } from '../../mechanisms/dto-metadata/dto-members';

interface ZodDto {
  isZodDto?: boolean;
  schema?: unknown;
  codec?: boolean;
}

const isStandard = (value: unknown): value is StandardSchema => '~standard' in Object(value);

/** The schema of a `createZodDto` class. One of Zod 3 cannot export itself, but the class has Swagger's metadata. */
export function zodSchemaOf(type: unknown): StandardSchema | undefined {
  const { isZodDto, schema } = Object(type) as ZodDto;
  return isZodDto && isStandard(schema) && '_zod' in schema ? schema : undefined;
}

/** A codec encodes a result, which gives it the form of an input. */
export function zodDirectionOf(type: unknown, direction: Direction): Direction {
  return (type as ZodDto).codec ? 'input' : direction;
}

/** What `new ZodValidationPipe(...)` was given. */
export function shapeOfZodPipe(pipe: unknown): unknown {
  return (pipe as { schemaOrDto?: unknown }).schemaOrDto;
}

/** From `@ZodSerializerDto` or `@ZodResponse`: a class or a schema, or one of them in brackets. */
export function serializedShapeOf(fn: FunctionDefinition): unknown {
  return fn.metadata('ZOD_SERIALIZER_DTO_OPTIONS');
}
