import type { ArgumentsHost, ContextType, ExecutionContext, Type } from '@nestjs/common';
import type { JsonObject } from '../../../protocol/src';
import { callOf, type Call } from '../call/call';
import type { CallFacts } from '../call/registered-function';
import type { ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';

const next = (): void => undefined;

/** Reports the type `http`, so that guards which ignore other types still run. The fourth argument is the context. */
export class CallExecutionContext implements ExecutionContext {
  private readonly args: unknown[];
  readonly #definition: FunctionDefinition;

  constructor(call: CallFacts, response: object = call.request.origin.response) {
    this.args = [call.request.origin.request, response, next, call.ctx];
    this.#definition = call.request.definition;
  }

  getType<T extends string = ContextType>(): T {
    return 'http' as T;
  }

  getClass<T>(): Type<T> {
    return this.#definition.class as Type<T>;
  }

  getHandler(): FunctionDefinition['handler'] {
    return this.#definition.handler;
  }

  getArgs<T extends unknown[]>(): T {
    return this.args as T;
  }

  getArgByIndex<T>(index: number): T {
    return this.args[index] as T;
  }

  switchToHttp(): ReturnType<ExecutionContext['switchToHttp']> {
    return { getRequest: this.getter(0), getResponse: this.getter(1), getNext: this.getter(2) };
  }

  switchToRpc(): ReturnType<ExecutionContext['switchToRpc']> {
    return { getData: this.getter(0), getContext: this.getter(1) };
  }

  switchToWs(): ReturnType<ExecutionContext['switchToWs']> {
    return { getClient: this.getter(0), getData: this.getter(1), getPattern: () => this.#definition.name };
  }

  private getter(index: number): <T>() => T {
    return <T>() => this.args[index] as T;
  }
}

/** Lets a guard, interceptor, filter or parameter decorator read the Forrst call. */
export class ForrstExecutionContext {
  readonly #call: Call | undefined;

  private constructor(host: ArgumentsHost) {
    this.#call = callOf(host.getArgByIndex(3));
  }

  static create(host: ArgumentsHost): ForrstExecutionContext {
    return new ForrstExecutionContext(host);
  }

  /** False for a controller's request. The other methods then throw. */
  isForrstCall(): boolean {
    return this.#call !== undefined;
  }

  getContext(): ForrstContext {
    return this.#expectCall().ctx;
  }

  getFunction(): FunctionDefinition {
    return this.#expectCall().request.definition;
  }

  /** As received, before any pipe. */
  getArguments(): Readonly<JsonObject> {
    return this.#expectCall().request.args;
  }

  #expectCall(): Call {
    if (this.#call) return this.#call;
    throw new TypeError('This is not a Forrst call. Check isForrstCall() first');
  }
}
