import type { CanActivate, ExceptionFilter, NestInterceptor } from '@nestjs/common';
import type { JsonObject } from '../../../protocol/src';
import type { MaybePromise } from '../../../support/src/maybe-promise';
import type { ExtensionPlan } from '../extension/extension-registry';
import type { ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';
import type { CallOrigin } from '../transport/call-origin';

/** A function with everything that can be worked out at boot. */
export interface RegisteredFunction extends BoundFunction {
  readonly definition: FunctionDefinition;
  readonly extensions: ExtensionPlan;
  /** The method can reach the response, so it may set headers until its first chunk. */
  readonly takesResponse: boolean;
}

export interface BoundFunction {
  readonly bind: (request: object) => MaybePromise<NestBinding>;
  /** The filters that need no request scope, nearest first: for failures of middleware, and of `bind` itself. */
  readonly staticFilters: { readonly global: readonly ExceptionFilter[]; readonly all: readonly ExceptionFilter[] };
}

/** The instances that serve a call, each list in the order of use. */
export interface NestBinding {
  instance: object;
  method: string;
  /** Those that the built-in functions run too. */
  globalGuards: readonly CanActivate[];
  ownGuards: readonly CanActivate[];
  interceptors: readonly NestInterceptor[];
  filters: readonly ExceptionFilter[];
  /** What `@Header()` records. */
  headers: readonly { name: string; value: string | (() => string) }[];
  /** With `earlier`, the arguments are taken from there, and only the other parameters are read. */
  readParameters: (call: CallFacts, earlier?: readonly unknown[]) => MaybePromise<unknown[]>;
}

/** All that a guard, an interceptor, a filter or a parameter can learn of a call. */
export interface CallFacts {
  readonly ctx: ForrstContext;
  readonly request: { readonly definition: FunctionDefinition; readonly origin: CallOrigin; readonly args: JsonObject };
}
