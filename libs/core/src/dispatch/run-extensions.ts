import { isObservable } from 'rxjs';
import { isPromiseLike } from '../../../support/src/maybe-promise';
import type { Call } from '../call/call';
import { toForrstError } from '../errors/to-forrst-error';
import type { PlannedExtension, RegisteredExtension } from '../extension/extension-registry';
import type { Declaration } from '../extension/negotiate';
import { comesAfter } from '../extension/stages';
import { NextHandler } from '../support/next-handler';
import { Inlet, type Sink } from '../support/sink';
import { ExtensionView } from './extension-view';

/** Lets the declared extensions provide their facts, before the first of them runs. */
export function announceExtensions(call: Call): void {
  for (const declaration of call.request.declarations) {
    const { extension } = declaration;
    extension.interceptor.announce?.(new ExtensionView(call, extension, declaration));
  }
}

/** Runs `core` inside those of the planned extensions that apply to this call. The others cost one comparison. */
export function runExtensions(
  call: Call,
  planned: readonly PlannedExtension[],
  core: (call: Call, sink: Sink) => void,
  sink: Sink,
  start = 0,
): void {
  const { refusal } = call.instructions;
  for (let position = start; position < planned.length; position++) {
    const { extension, always } = planned[position] as PlannedExtension;
    const declaration = findDeclaration(call, extension);
    if ((!declaration && !always) || (call.background && !extension.background)) continue;
    if (refusal && comesAfter(extension.stage, refusal.after)) break;
    const view = new ExtensionView(call, extension, declaration);
    const { interceptor } = extension;
    try {
      if (!declaration && interceptor.skips?.(view) === true) continue;
      if (call.background) delete call.background.uncollected[extension.urn];
      const next = handlerFor(call, planned, core, position + 1, sink);
      follow(interceptor.intercept(view, next), next, extension, sink);
    } catch (error) {
      sink.error(toForrstError(error, extension.label));
    }
    return;
  }
  if (refusal) sink.error(refusal.error);
  else core(call, sink);
}

function handlerFor(
  call: Call,
  planned: readonly PlannedExtension[],
  core: (call: Call, sink: Sink) => void,
  start: number,
  outlet: Sink,
): NextHandler {
  return new NextHandler((sink) => runExtensions(call, planned, core, sink, start), outlet, call.lifecycle);
}

function findDeclaration({ request: { declarations } }: Call, extension: RegisteredExtension): Declaration | undefined {
  for (let index = 0; index < declarations.length; index++)
    if (declarations[index]?.extension === extension) return declarations[index];
  return undefined;
}

function follow(result: unknown, next: NextHandler, extension: RegisteredExtension, sink: Sink): void {
  // An extension that only passes the call on adds nothing to the subscription.
  if (!sink.closed && next.passesOn(result, sink)) return;
  if (isPromiseLike(result)) {
    Promise.resolve(result)
      .then((resolved) => follow(resolved, next, extension, sink))
      .catch((error: unknown) => sink.error(toForrstError(error, extension.label)));
  } else if (!sink.closed) {
    if (!isObservable(result))
      throw new TypeError(`${extension.label}.intercept must return an Observable, such as next.handle()`);
    new ExtensionOutput(sink, extension.label).subscribeTo(result);
  }
}

/** The stages further out see every failure as a `ForrstError`. */
class ExtensionOutput extends Inlet {
  protected override onError(error: unknown): void {
    this.target.error(toForrstError(error, this.label));
  }
}
