import { isObservable, Observable, throwError } from 'rxjs';
import type { Call } from '../call/call';
import { toForrstError } from '../call/to-forrst-error';
import { callHandler } from '../support/call-handler';
import { andThen, attempt } from '../support/maybe-promise';
import { subscribeLinked } from '../support/subscribe-linked';
import type { PlannedExtension, RegisteredExtension } from './extension-registry';
import { ExtensionView } from './extension-view';
import type { Declaration } from './negotiate';
import { comesAfter } from './stages';

/** Wraps `core` in those of the planned extensions that apply to this call. The others cost one comparison. */
export function runExtensions(
  call: Call,
  planned: readonly PlannedExtension[],
  core: () => Observable<unknown>,
  start = 0,
): Observable<unknown> {
  const { refusal } = call;
  for (let position = start; position < planned.length; position++) {
    const { extension, always } = planned[position] as PlannedExtension;
    if (call.deferred && !extension.background) continue;
    const declaration = findDeclaration(call, extension);
    if (!declaration && !always) continue;
    if (refusal && comesAfter(extension.stage, refusal.after)) break;
    return intercept(call, extension, declaration, () => runExtensions(call, planned, core, position + 1));
  }
  return refusal ? throwError(() => refusal.error) : core();
}

function findDeclaration(call: Call, extension: RegisteredExtension): Declaration | undefined {
  for (const declaration of call.declarations) if (declaration.extension === extension) return declaration;
  return undefined;
}

function intercept(
  call: Call,
  extension: RegisteredExtension,
  declaration: Declaration | undefined,
  rest: () => Observable<unknown>,
): Observable<unknown> {
  return new Observable((subscriber) => {
    if (call.uncollected) delete call.uncollected[extension.urn];
    const next = callHandler(rest);
    const fail = (error: unknown): void => subscriber.error(toForrstError(error, extension.label));
    const view = new ExtensionView(call, extension, declaration);
    const follow = (result: unknown): void => {
      // An extension that only passes the call on adds nothing to the subscription.
      if (subscriber.closed || next.passesOn(result, subscriber)) return;
      subscribeLinked(checked(result, extension), (subscription) => subscriber.add(subscription), {
        next: (value) => subscriber.next(value),
        error: fail,
        complete: () => subscriber.complete(),
      });
    };
    void attempt(() => andThen<unknown, void>(extension.interceptor.intercept(view, next), follow), fail);
  });
}

function checked(result: unknown, { label }: RegisteredExtension): Observable<unknown> {
  if (isObservable(result)) return result;
  throw new TypeError(`${label}.intercept must return an Observable, such as next.handle()`);
}
