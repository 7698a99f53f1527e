import type { ExtensionPlan } from '../extension/extension-registry';
import type { BoundFunction } from '../nest/nest-binder';
import type { FunctionDefinition } from './function-definition';

/** A function with everything that can be worked out at boot. */
export interface RegisteredFunction extends BoundFunction {
  readonly definition: FunctionDefinition;
  readonly extensions: ExtensionPlan;
  /** The method can reach the response, so it may set headers until its first chunk. */
  readonly takesResponse: boolean;
}
