import { isJsonObject, type JsonObject, type UrnStyle } from '../../../protocol/src';
import type { Declaration } from '../extension/negotiate';
import type { FunctionDefinition } from '../functions/function-definition';
import type { CallOrigin } from '../transport/call-origin';
import type { RegisteredFunction } from './registered-function';

/** What was asked for. No stage changes it. */
export class CallRequest {
  readonly id: string;
  readonly context: JsonObject;
  readonly definition: FunctionDefinition;
  private readonly receivedArguments: JsonObject;
  private noArguments: JsonObject | undefined;

  constructor(
    asked: { id: string; arguments: JsonObject; context: JsonObject },
    readonly fn: RegisteredFunction,
    readonly declarations: readonly Declaration[],
    readonly urnStyle: UrnStyle,
    readonly origin: CallOrigin,
  ) {
    const caller = origin.request.headers['x-forrst-caller'];
    const { context } = asked;
    this.id = asked.id;
    this.context = typeof caller === 'string' && context.caller === undefined ? { ...context, caller } : context;
    this.definition = fn.definition;
    this.receivedArguments = asked.arguments;
  }

  /** Those of the request's body as it is now: middleware, a guard or an interceptor may have put a cleaned one there. */
  get args(): JsonObject {
    const { body } = this.origin.request as { body?: unknown };
    if (!isJsonObject(body) || body instanceof Uint8Array) return this.receivedArguments;
    const current: unknown = (body.call as JsonObject | null | undefined)?.arguments;
    return isJsonObject(current) ? current : (this.noArguments ??= {});
  }
}
