import type { Type } from '@nestjs/common';
import { instanceToPlain, plainToInstance, type ClassTransformOptions } from 'class-transformer';
import { validate, type ValidationError, type ValidatorOptions } from 'class-validator';
import { isJsonObject, type ForrstError } from '../../../protocol/src';
import type { MaybePromise } from '../support/maybe-promise';
import { FaultList, type Place } from './faults';

/** The settings of a `ValidationPipe`, with the same meaning. */
export interface DtoRules {
  transform: boolean;
  validatorOptions: ValidatorOptions;
  transformOptions?: ClassTransformOptions | undefined;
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
  const instance = (
    given instanceof type ? given : plainToInstance(type, withoutConstructorKeys(given), rules.transformOptions)
  ) as object;
  return validate(instance, rules.validatorOptions).then((errors) => {
    if (errors.length > 0) throw validationErrorsToForrst(errors, place);
    if (given !== value) return value;
    if (rules.transform) return instance;
    // As in ValidationPipe: any option beyond the default, such as `whitelist`, may have changed the instance.
    return Object.keys(rules.validatorOptions).length > 1 ? instanceToPlain(instance, rules.transformOptions) : value;
  });
}

export function validationErrorsToForrst(errors: readonly ValidationError[], place: Place): ForrstError {
  const faults = new FaultList(place);
  const visit = (siblings: readonly ValidationError[], parent: readonly string[]): void => {
    for (const { property, constraints = {}, children = [] } of siblings) {
      if (faults.isFull) return;
      // An error about the object itself has no property.
      const path = (property as string | undefined) === undefined ? parent : [...parent, property];
      for (const [constraint, message] of Object.entries(constraints)) faults.add(path, message, constraint);
      visit(children, path);
    }
  };
  visit(errors, []);
  return faults.toError();
}

/** Both libraries read `value.constructor` to learn a type, so a member of that name would crash or blind them. */
function withoutConstructorKeys(value: unknown): unknown {
  if (!hasConstructorKey(value)) return value;
  if (Array.isArray(value)) return value.map(withoutConstructorKeys);
  const members = Object.entries(value as object).filter(([key]) => key !== 'constructor');
  return Object.fromEntries(members.map(([key, member]) => [key, withoutConstructorKeys(member)]));
}

function hasConstructorKey(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Object.hasOwn(value, 'constructor') || Object.values(value).some(hasConstructorKey);
}
