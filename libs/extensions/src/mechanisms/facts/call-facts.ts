// Keys for `ctx.get`: what one extension provides about a call, and others read.
import type { ErrorObject, ForrstError } from '../../../../protocol/src';

/** An extension answers in the method's place, and nothing takes effect. Known before any stage runs. */
export abstract class Rehearsal {
  abstract readonly by: string;
}

/** A rehearsal whose answer, with pieces of real data, is in the data of the extension `by`. */
export abstract class Preview extends Rehearsal {}

/** If the function is closed, the extension `by` would keep the call for later. Known before any stage runs. */
export abstract class Patience {
  abstract readonly by: string;
}

/** The function is closed, and a patient call has been let through to be kept. */
export abstract class Closed {
  /** The answer, should it not be kept. */
  abstract readonly error: ForrstError;
}

/** Words a call's errors in its language, also those that are reported as data. */
export abstract class Translation {
  abstract messageFor(error: ErrorObject): string;
}

/** By resource type: each chain of relationship names that leads to it. The primary resource's is empty. */
export type ResourceWays = ReadonlyMap<string, readonly (readonly string[])[]>;

/** What a call's answer hides. It works on copies. */
export abstract class Masking {
  /** Equal for two calls only if they hide the same. */
  abstract readonly signature: unknown;
  /** Says that the result is a resource document, so that masks follow its relationships into `included`. */
  abstract follow(ways: ResourceWays): void;
  /**
   * Whether the server's policy, rather than the caller's own wish, hides what lies at this path of a resource document.
   * `type` is that of the resource through which the path leads.
   */
  abstract enforces(path: readonly string[], type: string): boolean;
  /** Whether it has a dotted path to something inside what lies there. */
  abstract enforcesBelow(path: readonly string[], type: string): boolean;
  /** The masked result, without reporting any field as masked. */
  abstract peek(value: unknown): unknown;
  /** For a value that is not the result, but may hold pieces of it at any depth. */
  abstract fragment(value: unknown, prefix: string): unknown;
}
