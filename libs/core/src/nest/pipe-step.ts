import { HttpException, ValidationPipe, type ArgumentMetadata, type PipeTransform } from '@nestjs/common';
import type { ValidationError } from 'class-validator';
import { faultsBehind, isSchemaPipe, settingsOf, watchFaults, withItemPipe } from '../../../internals/src/nest-pipes';
import { ForrstError, isJsonObject } from '../../../protocol/src';
import { attempt } from '../../../support/src/maybe-promise';
import { intendedError } from '../errors/to-forrst-error';
import type { StandardIssue } from '../support/standard-schema';
import type { Place } from '../validation/faults';
import { isDtoClass } from '../validation/validate-built-in-type';
import { validationErrorsToForrst } from '../validation/validate-dto';
import { issuesToForrst } from '../validation/validate-schema';
import { complain } from './pipe-complaints';
import { guardedPipe, isPlainValidationPipe, plannedPipe, typeSeenBy } from './validation-pipes';

export type Step = (value: unknown) => unknown;

/** Passes a value through one pipe, whose complaint becomes an error that points at the fault. Undefined if it has nothing to do. */
export function pipeStep(pipe: PipeTransform, metadata: ArgumentMetadata, place: Place): Step | undefined {
  const runner = runnerOf(pipe, metadata, place);
  if (!runner) return undefined;
  if (pipe instanceof ValidationPipe || isSchemaPipe(pipe)) watchFaults(pipe);
  return (value) =>
    attempt(
      (): unknown => runner.transform(value, metadata),
      (exception) => {
        throw locate(exception, pipe, place, isJsonObject(value) ? undefined : metadata.data);
      },
    );
}

function runnerOf(pipe: PipeTransform, metadata: ArgumentMetadata, place: Place): PipeTransform | undefined {
  if (!(pipe instanceof ValidationPipe)) return withItemPipe(pipe, (inner) => guardedPipe(inner, place));
  if (!isPlainValidationPipe(pipe)) return guardedPipe(pipe, place);
  const type = typeSeenBy(pipe, metadata);
  return isDtoClass(type) ? plannedPipe(pipe, type, place) : undefined;
}

/** `nonObjectField` names the field if its value is no object. */
function locate(exception: unknown, pipe: PipeTransform, place: Place, nonObjectField: string | undefined): unknown {
  const faults = faultsBehind(exception);
  // An exception factory may make a ForrstError. A shared exception is one only by standing for an earlier error.
  if (exception instanceof ForrstError && !(exception instanceof HttpException)) return exception;
  if (faults && pipe instanceof ValidationPipe) {
    const { errorHttpStatusCode, isDetailedOutputDisabled: terse } = settingsOf(pipe);
    const code = errorHttpStatusCode === 422 ? 'SCHEMA_VALIDATION_FAILED' : 'INVALID_ARGUMENTS';
    const errors = aboutTheValue(faults as ValidationError[], nonObjectField);
    const located = validationErrorsToForrst(errors, { ...place, code, terse });
    return complain(exception, located, { pointer: place.pointer, errors });
  }
  if (faults) return complain(exception, issuesToForrst(faults as StandardIssue[], place));
  const isAboutValue = exception instanceof HttpException && [400, 422].includes(exception.getStatus());
  const said = isAboutValue ? intendedError(exception) : undefined;
  if (!said) return exception;
  return complain(exception, new ForrstError(said.code, said.message, { pointer: place.pointer, cause: exception }));
}

/** A pipe reports "no object" under the field's own name, as if that were a member of the value. */
function aboutTheValue(errors: ValidationError[], field: string | undefined): ValidationError[] {
  const [only] = errors;
  const isAboutField =
    field !== undefined && errors.length === 1 && only?.property === field && only.constraints?.isObject;
  return isAboutField ? [{ ...only, property: undefined as never }] : errors;
}
