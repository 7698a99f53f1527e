import type { ExecutionContext } from '@nestjs/common';
import { isObservable, mergeMap, Observable, of, type Subscriber } from 'rxjs';
import type { Call } from '../call/call';
import { gather, lastOf } from '../call/gather';
import { runMethod } from '../call/run-method';
import type { PreparedMethod } from '../extension/extension-call';
import { callHandler } from '../support/call-handler';
import { andThen, isPromiseLike, type MaybePromise } from '../support/maybe-promise';
import { subscribeAfter } from '../support/subscribe-after';
import { subscribeLinked } from '../support/subscribe-linked';
import { CallExecutionContext } from './execution-context';
import { filterException } from './filters';
import type { NestBinding } from './nest-binder';

/** Nest's part after the guards: interceptors, pipes and the method, with filters around them. */
export function invoke(call: Call, binding: NestBinding, maxResultBytes: number): Observable<unknown> {
  return new Observable((subscriber) => {
    const isIntercepted = binding.interceptors.length > 0;
    const emissions = isIntercepted
      ? intercept(call, binding, new CallExecutionContext(call), 0)
      : callMethod(call, binding);
    const { output } = call;
    let results = emissions;
    if (output === 'gathered') results = gather(emissions, call.work, maxResultBytes);
    else if (output === 'last') results = isIntercepted ? lastOf(emissions).pipe(mergeMap(awaited)) : lastOf(emissions);
    subscribeLinked(results, (subscription) => subscriber.add(subscription), {
      next: (value) => subscriber.next(value),
      error: (exception: unknown) => failThroughFilters(call, exception, subscriber),
      complete: () => subscriber.complete(),
    });
  });
}

export function failThroughFilters(call: Call, exception: unknown, subscriber: Subscriber<unknown>): void {
  void andThen(filterException(call, exception), (error) => subscriber.error(error));
}

/** Runs the pipes ahead of the interceptors, for an extension that needs valid arguments before it decides. */
export async function prepareEarly(call: Call, binding: NestBinding): Promise<PreparedMethod> {
  try {
    return await prepare(call, binding);
  } catch (exception) {
    throw await filterException(call, exception);
  }
}

function prepare(call: Call, binding: NestBinding): MaybePromise<PreparedMethod> {
  return (call.prepared ??= andThen(binding.readParameters(call), (parameters) => ({
    instance: binding.instance,
    parameters,
  })));
}

function intercept(call: Call, binding: NestBinding, context: ExecutionContext, position: number): Observable<unknown> {
  const interceptor = binding.interceptors[position];
  if (!interceptor) return callMethod(call, binding);
  const next = callHandler(() => intercept(call, binding, context, position + 1));
  return new Observable((subscriber) =>
    subscribeAfter<unknown, unknown>(
      subscriber,
      () => interceptor.intercept(context, next),
      (result) => (isObservable(result) ? result : of(result)),
    ),
  );
}

function callMethod(call: Call, binding: NestBinding): Observable<unknown> {
  return new Observable((subscriber) => {
    if (call.work.ended) return;
    subscribeAfter(
      subscriber,
      () => prepare(call, binding),
      (prepared) =>
        runMethod(call, () => (call.substitute ? call.substitute(prepared) : apply(prepared, binding.method))),
    );
  });
}

/** The method is looked up on the instance, so that spies and wrapping libraries take effect. */
function apply({ instance, parameters }: PreparedMethod, method: string): unknown {
  return Reflect.apply(Reflect.get(instance, method) as () => unknown, instance, parameters);
}

/** As in a controller, an interceptor may map the result to a promise. */
function awaited(result: unknown): PromiseLike<unknown> | Observable<unknown> {
  return isPromiseLike(result) ? result : of(result);
}
