import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import type { JsonObject } from '../../../protocol/src';
import type { FunctionDefinition } from '../functions/function-definition';
import type { DeferredCall } from './deferred-call';
import type { ExtensionCall } from './extension-call';

/** `never` makes a request that declares the extension `EXTENSION_NOT_APPLICABLE`. */
export type Applicability = 'always' | 'when-declared' | 'never';

export interface ExtensionCapabilities {
  /** Members for the extension's own entry. */
  entry?: JsonObject;
  /** Members for `limits`. */
  limits?: JsonObject;
  /** Members for the top level of the result. */
  service?: JsonObject;
}

export type HealthStatus = 'healthy' | 'degraded' | 'unhealthy';

export interface ExtensionHealth {
  /** The service is reported as no better than this. It does not affect the component `self`. */
  status?: HealthStatus;
  /** Entries for the result's `functions`, by function name. */
  functions?: Record<string, JsonObject>;
  /** Members for the top level of the result. */
  service?: JsonObject;
}

/** A function's description has three forms on the wire; these are an extension's additions to each. */
export interface ExtensionDescription {
  /** For the function object of the Description document. */
  description?: JsonObject;
  /** For the function object of the Discovery document. */
  discovery?: JsonObject;
  /** For the version object of the per-function summary. */
  summary?: JsonObject;
  /** The extension's settings for this function, published under its URN. */
  settings?: JsonObject;
}

/** What a `@ForrstExtension` provider implements. `Options` must include `undefined` if it runs undeclared. */
export interface ForrstInterceptor<Options = JsonObject> {
  /**
   * `next.handle()` emits the result once and completes, or fails with a `ForrstError`. When a call is streamed, stages
   * after the guards see each chunk first. When a call is stopped, they are unsubscribed, and stages before the guards
   * see the error.
   */
  intercept(
    call: ExtensionCall<Options>,
    next: CallHandler<unknown>,
  ): Observable<unknown> | Promise<Observable<unknown>>;
  /** Asked once per function, at boot. Throw a `ForrstSetupError` here to refuse a function's settings. */
  appliesTo?(fn: FunctionDefinition): Applicability;
  /** Called before any stage runs, if the call declares the extension: the place to `provide` what earlier stages read. */
  announce?(call: ExtensionCall<Options>): void;
  /** Asked before each run that the request does not declare. True passes the call on, without the cost of `intercept`. */
  skips?(call: ExtensionCall<Options>): boolean;
  /**
   * The data of its entry when a request that declares it is refused before any stage runs, as for an unknown function.
   * `options` have not been validated, and no guard has run. `elapsed` is in milliseconds.
   */
  dataOnRefusal?(options: JsonObject, elapsed: number): JsonObject | undefined;
  /** Called at boot before any `start`, even if the extension is off. Throw a `ForrstSetupError` to refuse the boot. */
  checkSetup?(): void;
  /** Called at boot if the extension is on, once every function is known. */
  start?(): unknown;
  /** Called at shutdown, after the calls have ended and before the backend closes. */
  stop?(): unknown;
  /** Runs instead of `intercept` when an earlier stage is about to accept the call as an operation. It may refuse. */
  beforeAcceptance?(call: ExtensionCall<Options>): unknown;
  /** A deferred call will never reach this stage, or its process died: release whatever was carried for it. */
  discard?(carried: unknown, call: DeferredCall): unknown;
  capabilities?(): ExtensionCapabilities;
  health?(): ExtensionHealth | Promise<ExtensionHealth>;
  describe?(fn: FunctionDefinition): ExtensionDescription | undefined;
}
