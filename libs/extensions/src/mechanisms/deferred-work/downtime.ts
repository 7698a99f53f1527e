import { NEVER, type Observable } from 'rxjs';
import type { FunctionDefinition } from '../../../../core/src';
import type { Duration, ForrstError } from '../../../../protocol/src';

/** Why a function takes no calls now. */
export interface Hold {
  error(): ForrstError;
  wait(): Duration;
}

/** Tells deferred work when it must wait. This one never does; an extension that closes functions provides its own. */
export class Downtime {
  readonly changes: Observable<void> = NEVER;

  /** Resolves once this node knows of every change that was made before the call. */
  refresh(): Promise<unknown> {
    return Promise.resolve();
  }

  /** `fn` is undefined for a function that this node lacks. */
  holdOf(_name: string, _fn: FunctionDefinition | undefined): Hold | undefined {
    return undefined;
  }

  /** Whether a closure of the whole server covers `fn`. */
  halts(_fn: FunctionDefinition): boolean {
    return false;
  }

  /** Resolves once no closure of the whole server covers `fn`, or `signal` aborts. */
  outwait(_fn: FunctionDefinition, _signal: AbortSignal): Promise<void> {
    return Promise.resolve();
  }
}
