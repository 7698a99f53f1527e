import type { ExceptionFilter, ExecutionContext } from '@nestjs/common';
import { isObservable } from 'rxjs';
import { andThen, isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';
import type { CallParts } from '../call/call';
import { Gatherer, LastValue } from '../call/gather';
import type { NestBinding } from '../call/registered-function';
import { runMethod } from '../call/run-method';
import type { PreparedMethod } from '../extension/extension-call';
import { NextHandler } from '../support/next-handler';
import { emitOnly, Inlet, Relay, type Sink } from '../support/sink';
import { toJsonText } from '../support/to-json';
import { CallExecutionContext } from './execution-context';
import { filterException } from './filters';

type Call = CallParts<'admission' | 'instructions' | 'parameters' | 'work' | 'lifecycle'>;

/** Nest's part after the guards: interceptors, pipes and the method, with filters around them. */
export function invoke(call: Call, binding: NestBinding, maxResultBytes: number, sink: Sink): void {
  const { output } = call.instructions;
  let emissions: Sink = new Filtered(sink, call);
  if (output === 'last') emissions = new LastValue(emissions);
  else if (output === 'gathered') emissions = new Gatherer(emissions, call.work, maxResultBytes);
  if (binding.interceptors.length === 0) callMethod(call, binding, emissions);
  else intercept(call, binding, new CallExecutionContext(call), 0, emissions);
}

export function failThroughFilters(
  call: Call,
  exception: unknown,
  sink: Sink,
  filters?: readonly ExceptionFilter[],
): void {
  void andThen(filterException(call, exception, filters), (error) => sink.error(error));
}

/** Runs the pipes ahead of the interceptors, for an extension that needs valid arguments before it decides. */
export async function prepareEarly(call: Call, binding: NestBinding): Promise<PreparedMethod> {
  try {
    const parameters = await (call.parameters.values ??= binding.readParameters(call));
    if (binding.interceptors.length > 0) call.parameters.preparedFrom ??= toJsonText(call.request.args);
    return { instance: binding.instance, parameters };
  } catch (exception) {
    throw await filterException(call, exception);
  }
}

class Filtered extends Relay {
  constructor(
    target: Sink,
    private readonly call: Call,
  ) {
    super(target);
  }

  protected override onError(exception: unknown): void {
    failThroughFilters(this.call, exception, this.target);
  }
}

function parametersOf(call: Call, binding: NestBinding): MaybePromise<unknown[]> {
  const { values: parameters, preparedFrom } = call.parameters;
  if (!parameters || preparedFrom === undefined) return (call.parameters.values ??= binding.readParameters(call));
  // The pipes ran ahead of the interceptors, which may since have cleaned the body or added to the request.
  call.parameters.preparedFrom = undefined;
  const isUnchanged = preparedFrom === toJsonText(call.request.args);
  return (call.parameters.values = andThen(parameters, (earlier) =>
    binding.readParameters(call, isUnchanged ? earlier : undefined),
  ));
}

function intercept(call: Call, binding: NestBinding, context: ExecutionContext, position: number, sink: Sink): void {
  const interceptor = binding.interceptors[position];
  if (!interceptor) return callMethod(call, binding, sink);
  const next = new NextHandler((inner) => intercept(call, binding, context, position + 1, inner), sink, call.lifecycle);
  try {
    whenReady<unknown>(interceptor.intercept(context, next), sink, (result) =>
      isObservable(result) ? new Inlet(sink, call.request.definition.name).subscribeTo(result) : emitOnly(result, sink),
    );
  } catch (error) {
    sink.error(error);
  }
}

function callMethod(call: Call, binding: NestBinding, sink: Sink): void {
  if (call.work.ended) return;
  try {
    whenReady(parametersOf(call, binding), sink, (parameters) => runMethod(call, binding, parameters, sink));
  } catch (error) {
    sink.error(error);
  }
}

/** Proceeds with a value, at once if it is no promise, unless the sink has closed meanwhile. */
function whenReady<T>(value: MaybePromise<T>, sink: Sink, proceed: (value: T) => void): void {
  if (isPromiseLike(value)) {
    Promise.resolve(value)
      .then((ready) => whenReady(ready, sink, proceed))
      .catch((error: unknown) => sink.error(error));
  } else if (!sink.closed) proceed(value);
}
