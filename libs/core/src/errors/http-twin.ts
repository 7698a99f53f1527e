import { HttpException } from '@nestjs/common';
import { exceptionClassFor } from '../../../internals/src/nest';
import type { ForrstError } from '../../../protocol/src';
import { BRAND, STANDS_FOR } from '../../../protocol/src/wiring';
import { statusPhrase } from './http-body';

// Filters and monitoring take whatever is no `HttpException` for a crash. So they are shown an exception that is both.

const OWN_MEMBERS = ['code', 'errors', 'pointer', 'details', 'retryable'] as const;

const meanings = new WeakMap<object, ForrstError>();

/** The error that a twin, or a pipe's exception, stands for. */
export function meaningOf(thrown: unknown): ForrstError | undefined {
  return meanings.get(thrown as object);
}

/** An `HttpException` of the class for `status` that has every member of `error`, and passes its `instanceof`. */
export function httpTwinOf(error: ForrstError, status = error.status): HttpException {
  const isList = error.errors.length > 1 || error.pointer !== undefined;
  const message = isList ? error.errors.map((entry) => entry.message) : error.message;
  const body = { message, error: statusPhrase(status), statusCode: status };
  const Exception = exceptionClassFor(status);
  const twin = Exception ? new Exception(body) : new HttpException(body, status);
  const copied = new Set<PropertyKey>(['constructor', 'status', 'response']);
  // The last two prototypes are Error's and Object's.
  for (let source: object = error; parentOf(parentOf(source)); source = parentOf(source) as object) {
    for (const key of Reflect.ownKeys(source)) {
      if (copied.has(key)) continue;
      copied.add(key);
      const member: unknown = Reflect.get(error, key);
      Object.defineProperty(twin, key, {
        value: typeof member === 'function' ? member.bind(error) : member,
        enumerable: Object.prototype.propertyIsEnumerable.call(error, key),
        configurable: true,
        writable: true,
      });
    }
  }
  meanings.set(twin, error);
  return Object.defineProperty(twin, STANDS_FOR, { value: error });
}

/** Makes a pipe's own exception stand for `error`. It becomes a `ForrstError` too, unless that would hide a member. */
export function standFor(exception: object, error: ForrstError): object {
  meanings.set(exception, error);
  if (!Object.isExtensible(exception) || OWN_MEMBERS.some((name) => name in exception)) return exception;
  for (const name of OWN_MEMBERS) Object.defineProperty(exception, name, { get: () => meaningOf(exception)?.[name] });
  return Object.defineProperty(exception, BRAND, { value: true });
}

function parentOf(object: object | null): object | null {
  return object && (Object.getPrototypeOf(object) as object | null);
}
