import { z } from 'zod';
import type { FunctionDefinition, PreparedMethod } from '../../../../core/src';

/**
 * Code that takes the same parameters as a function's method: the name of another method of the provider, or a function,
 * which gets the provider as `this`.
 */
export type Companion<Result> = string | ((this: never, ...parameters: never[]) => Result | Promise<Result>);

export function companionSchema<Result>(fn: FunctionDefinition): z.ZodType<Companion<Result>> {
  const prototype = fn.class.prototype as Record<string, unknown>;
  const resolved = (value: unknown): unknown => (typeof value === 'string' ? prototype[value] : value);
  return z
    .custom<Companion<Result>>((value) => typeof resolved(value) === 'function', {
      error: `expected a function, or the name of a method of ${fn.class.name}`,
    })
    .refine((value) => resolved(value) !== fn.handler, 'expected another method than the function itself');
}

export async function runCompanion<Result>(
  companion: Companion<Result>,
  { instance, parameters }: PreparedMethod,
): Promise<Result> {
  const method: unknown = typeof companion === 'string' ? Reflect.get(instance, companion) : companion;
  return (await Reflect.apply(method as () => unknown, instance, parameters)) as Result;
}
