import type { Type } from '@nestjs/common';
import { instanceToPlain, type ClassTransformOptions } from 'class-transformer';
import type { ValidationError, ValidatorOptions } from 'class-validator';
import { isJsonObject, type ForrstError } from '../../../protocol/src';
import { andThen, type MaybePromise } from '../../../support/src/maybe-promise';
import { checkInstance, type Finding } from './check-instance';
import { FaultList, type Place } from './faults';
import { instantiate } from './instantiate';
import { prepareForLibrary } from './library-input';

/** The settings of a `ValidationPipe`, with the same meaning. */
export interface DtoRules {
  transform: boolean;
  validatorOptions: ValidatorOptions;
  transformOptions?: ClassTransformOptions | undefined;
  /** Fails in the place of the usual error. */
  refuse?: (instance: object, findings: readonly Finding[]) => Promise<unknown>;
}

export const DEFAULT_DTO_RULES: DtoRules = { transform: true, validatorOptions: { forbidUnknownValues: false } };

/** Gives the validated value, or throws a `ForrstError` with a pointer to each fault. An absent value is judged as `{}`. */
export function validateDto(
  type: Type,
  value: unknown,
  place: Place,
  rules = DEFAULT_DTO_RULES,
): MaybePromise<unknown> {
  const given = value ?? {};
  if (!isJsonObject(given)) throw new FaultList(place).add([], 'Expected an object', 'isObject').toError();
  const instance = given instanceof type ? (given as object) : instantiate(type, given, place, rules.transformOptions);
  return andThen(checkInstance(instance, rules.validatorOptions, place.maxErrors), (findings) => {
    if (findings.length > 0) {
      const faults = new FaultList(place);
      for (const { path, constraints, children } of findings) collect(faults, path, constraints, children);
      if (!faults.isEmpty && rules.refuse) return rules.refuse(instance, findings);
      if (!faults.isEmpty) throw faults.toError();
    }
    if (given !== value) return value;
    if (rules.transform) return instance;
    // As in ValidationPipe: any option beyond the default, such as `whitelist`, may have changed the instance.
    if (Object.keys(rules.validatorOptions).length <= 1) return value;
    return instanceToPlain(prepareForLibrary(instance, place), rules.transformOptions);
  });
}

export function validationErrorsToForrst(errors: readonly ValidationError[], place: Place): ForrstError {
  const faults = new FaultList(place);
  collect(faults, [], {}, errors);
  return faults.toError();
}

function collect(
  faults: FaultList,
  path: readonly string[],
  constraints: Record<string, string> = {},
  errors: readonly ValidationError[] = [],
): void {
  for (const [constraint, message] of Object.entries(constraints)) faults.add(path, message, constraint);
  for (const error of errors) {
    // An error about the object itself has no property.
    const isOwn = (error.property as string | undefined) === undefined;
    if (faults.isFull && !isOwn) return;
    collect(faults, isOwn ? path : [...path, error.property], error.constraints, error.children);
  }
}
