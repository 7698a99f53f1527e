import type { PipeTransform, Type } from '@nestjs/common';
import type { JsonObject } from '../../../protocol/src';
import type { StandardSchema } from '../support/standard-schema';

export type SideEffect = 'create' | 'update' | 'delete';

/** An error that a function may throw. `status` and `retryable` become the defaults of that code. */
export interface DeclaredError {
  code: string;
  message?: string;
  description?: string;
  status?: number;
  retryable?: boolean;
  /** Describes the error's `details`: a DTO class or a Standard Schema. They are not checked. */
  details?: Type | StandardSchema;
}

export interface FunctionExample {
  name: string;
  description?: string;
  arguments?: JsonObject;
  result?: unknown;
}

export interface ForrstFunctionOptions {
  /** Default `1.0.0`. */
  version?: string;
  /** One line, for lists. */
  summary?: string;
  description?: string;
  /** Groups in which descriptions list the function. */
  tags?: readonly (string | { name: string; summary?: string; description?: string })[];
  /** Describes the result: a DTO class, `[DtoClass]` for an array of them, or a Standard Schema. It is not checked. */
  returns?: Type | readonly [Type] | StandardSchema;
  errors?: readonly DeclaredError[];
  examples?: readonly FunctionExample[];
  /** `[]` says that the function only reads. */
  sideEffects?: readonly SideEffect[];
  /** False hides the function from `capabilities` and `describe`. It can still be called. */
  discoverable?: boolean;
  /** False lets the work run to its end even when the call is stopped. */
  interruptible?: boolean;
  /** Limits the extensions that a caller may declare, by URN. Give one of the two lists. */
  extensions?: { supported?: readonly string[]; excluded?: readonly string[] };
}

/** A parameter that takes the arguments, or one member of them. */
export interface ArgumentDeclaration {
  readonly field: string | undefined;
  /** As TypeScript reflects it. */
  readonly type: Type | undefined;
  readonly schema: StandardSchema | undefined;
  /** The parameter's own. If there are any, `type` describes their output rather than what the caller sends. */
  readonly pipes: readonly (Type<PipeTransform> | PipeTransform)[];
}

export interface BuiltInOptions {
  /** Run no guard at all. */
  open?: boolean;
  /** Keep answering during shutdown and maintenance. */
  essential?: boolean;
}

/** One version of a function, as its decorators declare it. */
export interface FunctionDefinition extends Readonly<ForrstFunctionOptions> {
  readonly name: string;
  readonly version: string;
  readonly discoverable: boolean;
  readonly interruptible: boolean;
  readonly arguments: readonly ArgumentDeclaration[];
  readonly class: Type;
  readonly handler: (...parameters: never[]) => unknown;
  /** `Class.method`, for messages. */
  readonly label: string;
  /** Set for a function that an extension brings. */
  readonly builtIn: Readonly<BuiltInOptions> | undefined;
  /** What `SetMetadata` put on the method, or else on its class. */
  metadata<Value>(key: string | symbol): Value | undefined;
}
