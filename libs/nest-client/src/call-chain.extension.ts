import type { CallHandler } from '@nestjs/common';
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Observable } from 'rxjs';
import { ForrstExtension, type ExtensionCall, type ForrstInterceptor } from '../../core/src';

/** Remembers which call is being served. It exists only in an application that registers a client. */
@ForrstExtension({
  urn: 'urn:nestjs:forrst:ext:call-chain',
  stage: 'before-guards',
  always: true,
  background: true,
  listed: false,
})
export class CallChainExtension implements ForrstInterceptor<unknown> {
  private readonly storage = new AsyncLocalStorage<{ call: ExtensionCall<unknown> | undefined }>();

  get current(): ExtensionCall<unknown> | undefined {
    return this.storage.getStore()?.call;
  }

  intercept(call: ExtensionCall<unknown>, next: CallHandler<unknown>): Observable<unknown> {
    const store: { call: ExtensionCall<unknown> | undefined } = { call };
    // A timer or a pooled connection keeps the store of the call that made it, but is not bound by that call for ever.
    call.onSettled(() => void (store.call = undefined));
    return this.storage.run(store, () => next.handle());
  }
}
