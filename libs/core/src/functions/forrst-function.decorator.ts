import { SetMetadata } from '@nestjs/common';
import { ForrstSetupError } from '../support/setup-error';
import type { BuiltInOptions, ForrstFunctionOptions } from './function-definition';

export const FUNCTION_METADATA = 'forrst:function';
export const BUILT_IN_METADATA = 'forrst:built-in';

/** Serves a provider's method as a Forrst function. Repeat it to serve the method under several names or versions. */
export function ForrstFunction(name: string, options?: ForrstFunctionOptions): MethodDecorator;
export function ForrstFunction(options: ForrstFunctionOptions & { name: string }): MethodDecorator;
export function ForrstFunction(first: unknown, options?: ForrstFunctionOptions): MethodDecorator {
  const declared = typeof first === 'object' ? first : { ...options, name: first };
  return (target, key, descriptor?: PropertyDescriptor) => {
    const method: unknown = descriptor?.value;
    if (typeof method !== 'function' || typeof target === 'function') {
      const owner = typeof target === 'function' ? target.name : target.constructor.name;
      throw new ForrstSetupError(`${owner}.${String(key)}: @ForrstFunction belongs on an instance method`);
    }
    const earlier = (Reflect.getOwnMetadata(FUNCTION_METADATA, method) as unknown[] | undefined) ?? [];
    Reflect.defineMetadata(FUNCTION_METADATA, [declared, ...earlier], method);
    // The mark on the name outlives a decorator that replaces the method.
    Reflect.defineMetadata(FUNCTION_METADATA, true, target, key);
  };
}

/**
 * Marks functions that an extension brings. They run the global guards and the module's `guards`, but no global
 * interceptor or pipe, since the protocol fixes their shapes. They may have reserved names, and are not listed.
 */
export function BuiltIn(options: BuiltInOptions = {}): ClassDecorator & MethodDecorator {
  return SetMetadata(BUILT_IN_METADATA, options);
}
