import { ValidationPipe, type ArgumentMetadata, type PipeTransform, type Type } from '@nestjs/common';
import { Transform } from 'class-transformer';
import { Equals, type ValidationError } from 'class-validator';
import { settingsOf, transformWith, transformWithoutOptions } from '../../../internals/src/nest-pipes';
import { isJsonObject } from '../../../protocol/src';
import { toValidationErrors } from '../validation/fault-tree';
import type { Place } from '../validation/faults';
import { isPlainJson } from '../validation/instantiate';
import { prepareForLibrary } from '../validation/library-input';
import { withoutGaps } from '../validation/sparse-arrays';
import { isDtoClass } from '../validation/validate-built-in-type';
import { validateDto, type DtoRules } from '../validation/validate-dto';

class LibraryProbe {
  @Transform(() => 'seen')
  @Equals('seen')
  mark: unknown;
}

/** Their class-validator or class-transformer is not the one that plans read. */
const foreignPipes = new WeakSet<object>();
const checkedPipes = new WeakSet<object>();

/** A subclass may do more than its options say, so only a plain pipe's work is done from a plan. */
export function isPlainValidationPipe(pipe: PipeTransform): boolean {
  return pipe.constructor === ValidationPipe && !Object.hasOwn(pipe, 'transform') && !foreignPipes.has(pipe);
}

export async function checkLibrariesOf(pipe: ValidationPipe): Promise<void> {
  if (checkedPipes.has(pipe) || !isPlainValidationPipe(pipe)) return;
  checkedPipes.add(pipe);
  await transformWithoutOptions(pipe, { mark: null }, LibraryProbe).catch(() => foreignPipes.add(pipe));
}

export function typeSeenBy(pipe: ValidationPipe, { metatype }: ArgumentMetadata): Type | undefined {
  return settingsOf(pipe).expectedType ?? metatype;
}

/** Gives the verdict, the value and the exception that the pipe would, from a plan wherever that is certain to agree. */
export function plannedPipe(pipe: ValidationPipe, type: Type, place: Place): PipeTransform {
  const { isTransformEnabled, validatorOptions, transformOptions } = settingsOf(pipe);
  const rules: DtoRules = {
    transform: isTransformEnabled,
    validatorOptions,
    transformOptions,
    refuse: (instance, findings) =>
      transformWith(pipe, (_blank, options) => toValidationErrors(instance, findings, options)),
  };
  return {
    transform(value: unknown, metadata: ArgumentMetadata): unknown {
      if (value !== undefined && value !== null && !isJsonObject(value))
        return transformWith(pipe, () => [notAnObject(value, metadata.data)]);
      if (isJsonObject(value) && isPlainJson(value)) return validateDto(type, value, place, rules);
      return guardedPipe(pipe, place).transform(prepareForLibrary(value, place), metadata);
    },
  };
}

/** Runs the pipe itself, on a value that cannot make its libraries exhaust the process. */
export function guardedPipe(pipe: ValidationPipe, place: Place): PipeTransform {
  return {
    async transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
      const type = typeSeenBy(pipe, metadata);
      const safe = isDtoClass(type) ? withoutGaps(type, value, place, settingsOf(pipe).transformOptions) : value;
      const output: unknown = await pipe.transform(safe, metadata);
      return output === safe ? value : output;
    },
  };
}

function notAnObject(value: unknown, property: string | undefined): ValidationError {
  return { property: property as string, value, constraints: { isObject: 'Expected an object' }, children: [] };
}
