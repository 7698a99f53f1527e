import { spellUrn, type JsonObject } from '../../../protocol/src';
import { callOf, type Call } from '../call/call';
import type { Catalog } from '../dispatch/catalog';
import type { Dispatcher } from '../dispatch/dispatcher';
import { isGuarded, rehearse } from '../dispatch/rehearsal';
import type { BackgroundRun, BackgroundRunOptions, DeferredCall } from '../extension/deferred-call';
import { ForrstRuntime, type ExtensionInfo, type MarkedMethod } from '../extension/forrst-runtime';
import type { ForrstContext } from '../functions/forrst-context';
import type { FunctionDefinition } from '../functions/function-definition';
import type { Transports } from './transports';

export class Runtime extends ForrstRuntime {
  constructor(
    private readonly catalog: Catalog,
    private readonly dispatcher: Dispatcher,
    private readonly transports: Transports,
  ) {
    super();
  }

  get functions(): readonly FunctionDefinition[] {
    return this.catalog.functions.all.map(({ definition }) => definition);
  }

  get extensions(): readonly ExtensionInfo[] {
    return this.catalog.extensions.all;
  }

  get path(): string {
    return this.transports.path;
  }

  get closing(): AbortSignal {
    return this.dispatcher.tracker.closing;
  }

  override isShuttingDown(): boolean {
    return this.dispatcher.tracker.phase !== 'serving';
  }

  resolve(name: string, version?: string): FunctionDefinition {
    return this.catalog.functions.resolve(name, version).definition;
  }

  extensionsOf({ name, version }: FunctionDefinition): readonly ExtensionInfo[] {
    return [...this.catalog.functions.resolve(name, version).extensions.accepted];
  }

  methodsMarked(key: string | symbol): readonly MarkedMethod[] {
    return this.catalog.methodsMarked(key);
  }

  ownerOf(ctx: ForrstContext): string {
    const { caller } = expectCall(ctx).admission;
    if (!caller) throw new TypeError('A call has no owner until its guards have passed');
    return caller.owner();
  }

  override isGuarded(ctx: ForrstContext): boolean {
    return isGuarded(expectCall(ctx));
  }

  override admits(ctx: ForrstContext, { name, version }: FunctionDefinition, args: () => JsonObject): Promise<boolean> {
    return rehearse(expectCall(ctx), this.catalog.functions.resolve(name, version), args);
  }

  spellUrn(urn: string, ctx: ForrstContext): string {
    return spellUrn(urn, expectCall(ctx).request.urnStyle);
  }

  whenSettled(select: (fn: FunctionDefinition) => boolean, signal: AbortSignal): Promise<boolean> {
    return this.dispatcher.tracker.whenSettled(select, signal);
  }

  run(call: DeferredCall, options: BackgroundRunOptions = {}): BackgroundRun {
    return this.dispatcher.runDeferred(call, options);
  }

  discard(call: DeferredCall): Promise<void> {
    return this.catalog.discard(call);
  }
}

function expectCall(ctx: ForrstContext): Call {
  const call = callOf(ctx);
  if (!call) throw new TypeError('Expected the context of a call that is being served');
  return call;
}
