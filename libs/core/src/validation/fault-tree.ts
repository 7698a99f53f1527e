import { ValidationError, type ValidatorOptions } from 'class-validator';
import type { Finding } from './check-instance';

/** The findings about `instance`, as the errors that class-validator's `validate` gives under `options`. */
export function toValidationErrors(
  instance: object,
  findings: readonly Finding[],
  { validationError: wanted }: ValidatorOptions,
): ValidationError[] {
  const root = errorAbout(undefined, undefined, instance);
  for (const { path, constraints, children = [] } of findings) {
    if (Object.keys(constraints).length + children.length === 0) continue;
    const error = path.reduce(childOf, root);
    if ('unknownValue' in constraints) {
      error.children?.push(Object.assign(errorAbout(error.value as object, undefined, undefined), { constraints }));
      continue;
    }
    if (Object.keys(constraints).length > 0) error.constraints = constraints;
    for (const child of children) error.children?.push(child);
    if ('whitelistValidation' in constraints) error.children = undefined;
  }
  const trim = (errors: ValidationError[] = []): ValidationError[] => {
    for (const error of errors) {
      if (wanted?.target === false) delete error.target;
      // The library's error about an unknown object has an empty `value` whatever the options.
      if (wanted?.value === false && (error.property as string | undefined) !== undefined) delete error.value;
      trim(error.children);
    }
    return errors;
  };
  return trim(root.children);
}

/** Findings come in the order of the walk, so an ancestor that exists is its parent's latest child. */
function childOf(parent: ValidationError, property: string): ValidationError {
  const latest = parent.children?.at(-1);
  if (latest?.property === property) return latest;
  const holder = parent.value as object;
  const child = errorAbout(holder, property, memberOf(holder, property));
  parent.children?.push(child);
  return child;
}

function memberOf(holder: object, key: string): unknown {
  if (holder instanceof Map) return [...(holder as Map<unknown, unknown>)].find(([name]) => String(name) === key)?.[1];
  return Reflect.get(holder instanceof Set ? [...holder] : holder, key);
}

function errorAbout(target: object | undefined, property: string | undefined, value: unknown): ValidationError {
  return Object.assign(new ValidationError(), { target, value, property, children: [] });
}
