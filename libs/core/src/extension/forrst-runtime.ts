import type { JsonObject } from '../../../protocol/src';
import type { ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';
import type { BackgroundRun, BackgroundRunOptions, DeferredCall } from './deferred-call';
import type { ForrstInterceptor } from './forrst-interceptor';

export interface ExtensionInfo {
  /** In the short spelling. */
  readonly urn: string;
  readonly version: string;
  readonly documentation?: string | undefined;
  readonly listed: boolean;
  readonly interceptor: ForrstInterceptor<unknown>;
}

/** A method that carries a decorator's metadata. */
export interface MarkedMethod {
  readonly metadata: unknown;
  /** `Class.method`, for messages. */
  readonly label: string;
  /** Undefined unless the provider is a singleton. */
  readonly invoke: ((...parameters: unknown[]) => unknown) | undefined;
}

/** The running service, for extensions and their functions. Injectable; usable once the application is initialised. */
export abstract class ForrstRuntime {
  /** Every version of every function, by name and then in ascending order. */
  abstract readonly functions: readonly FunctionDefinition[];
  /** Those that are on, in the order in which they run. */
  abstract readonly extensions: readonly ExtensionInfo[];
  /** The endpoint's path, with the global prefix. */
  abstract readonly path: string;
  /** Aborts when the drain begins, after `shutdownDelay`. Take no new work from then on. */
  abstract readonly closing: AbortSignal;
  /** True from the first moment of shutdown, while calls may still be served. */
  isShuttingDown?(): boolean;

  /** As a request would find it. Throws `FUNCTION_NOT_FOUND` or `VERSION_NOT_FOUND`. */
  abstract resolve(name: string, version?: string): FunctionDefinition;
  /** The extensions that a caller may declare on a function. */
  abstract extensionsOf(fn: FunctionDefinition): readonly ExtensionInfo[];
  /** The providers' methods on which `SetMetadata` has put `key`. */
  abstract methodsMarked(key: string | symbol): readonly MarkedMethod[];
  /** `ExtensionCall.owner`, for use in a function. */
  abstract ownerOf(ctx: ForrstContext): string;
  /** False if no guard and no controller's middleware stands before the function that `ctx` is a call of. */
  isGuarded?(ctx: ForrstContext): boolean;
  /**
   * Whether the middleware and guards of `fn` would let the caller of `ctx` call it now. `args` is asked only if one of
   * them reads the arguments. Rejects if one fails for another reason than this caller.
   */
  admits?(ctx: ForrstContext, fn: FunctionDefinition, args: () => JsonObject): Promise<boolean>;
  /** Spells an extension's URN as this caller expects it. */
  abstract spellUrn(urn: string, ctx: ForrstContext): string;
  /** Waits for the work of the chosen functions' calls that are on this node now. False if `signal` aborts first. */
  abstract whenSettled(select: (fn: FunctionDefinition) => boolean, signal: AbortSignal): Promise<boolean>;

  /** Runs a deferred call on this node. Guards do not run again. */
  abstract run(call: DeferredCall, options?: BackgroundRunOptions): BackgroundRun;
  /** Tells the extensions that a deferred call will never run to its end. */
  abstract discard(call: DeferredCall): Promise<void>;
}
