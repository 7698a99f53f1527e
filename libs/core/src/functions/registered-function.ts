import type { ExtensionPlan } from '../extension/extension-registry';
import type { BindToRequest } from '../nest/nest-binder';
import type { FunctionDefinition } from './function-definition';

/** A function with everything that can be worked out at boot. */
export interface RegisteredFunction {
  readonly definition: FunctionDefinition;
  readonly extensions: ExtensionPlan;
  readonly bind: BindToRequest;
}
