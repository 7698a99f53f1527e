import { defaultStatus, isRetryableCode, type ErrorCode } from './error-codes';
import type { ErrorObject, JsonObject } from './wire';

export interface ForrstErrorOptions {
  details?: JsonObject;
  /** JSON Pointer from the request's root, such as `/call/arguments/email`. */
  pointer?: string;
  /** HTTP status. Default: the catalogue's, or 400 for an application's own code. */
  status?: number;
  /** Default: the catalogue's, or false for an application's own code. */
  retryable?: boolean;
  /** Never sent to the caller. */
  cause?: unknown;
}

export const BRAND = Symbol.for('nestjs-forrst.ForrstError');
/** On an exception of another class: the `ForrstError` that it stands for. */
export const STANDS_FOR = Symbol.for('nestjs-forrst.standsFor');

/** A protocol error. `code`, `message`, `pointer` and `details` describe the first of its `errors`. */
export class ForrstError extends Error {
  readonly code: ErrorCode;
  readonly details: JsonObject | undefined;
  readonly pointer: string | undefined;
  readonly status: number;
  readonly retryable: boolean;
  /** Every entry, as on the wire. */
  readonly errors: readonly ErrorObject[];

  constructor(code: ErrorCode, message: string, options: ForrstErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    const { details, pointer } = options;
    this.name = 'ForrstError';
    this.code = code;
    this.details = details;
    this.pointer = pointer;
    this.status = options.status ?? defaultStatus(code);
    this.retryable = options.retryable ?? isRetryableCode(code);
    this.errors = [
      { code, message, ...(pointer !== undefined && { source: { pointer } }), ...(details && { details }) },
    ];
  }

  /** Joins several errors into one to throw. It is retryable only if all of them are. */
  static all(errors: readonly ForrstError[]): ForrstError {
    const [only] = errors;
    if (only && errors.length === 1) return only;
    return ForrstError.fromObjects(
      errors.flatMap((error) => error.errors),
      { retryable: errors.every((error) => error.retryable) },
    );
  }

  /** Builds an error from wire entries, keeping all of them. */
  static fromObjects(
    errors: readonly ErrorObject[],
    options: Pick<ForrstErrorOptions, 'status' | 'retryable' | 'cause'> = {},
  ): ForrstError {
    const [first] = errors;
    if (!first) throw new TypeError('A ForrstError needs at least one entry');
    const error = new ForrstError(first.code, first.message, {
      details: first.details,
      pointer: first.source && 'pointer' in first.source ? first.source.pointer : undefined,
      status: options.status ?? (errors.length > 1 ? 400 : undefined),
      retryable: options.retryable ?? errors.every(({ code }) => isRetryableCode(code)),
      cause: options.cause,
    });
    return Object.assign(error, { errors });
  }

  /** Also recognises errors made by another installed copy of this package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== 'object' || value === null) return false;
    if (this === ForrstError) return BRAND in value;
    return Function.prototype[Symbol.hasInstance].call(this, STANDS_FOR in value ? value[STANDS_FOR] : value);
  }
}

Object.defineProperty(ForrstError.prototype, BRAND, { value: true });
