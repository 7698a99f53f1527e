import type { CallHandler } from '@nestjs/common';
import * as Sentry from '@sentry/nestjs';
import { ForrstExtension, ForrstModule, type ExtensionCall, type ForrstInterceptor } from 'nestjs-forrst';

@ForrstExtension({ urn: 'urn:acme:forrst:ext:sentry', stage: 'before-guards', always: true, background: true })
export class SentryNames implements ForrstInterceptor {
  intercept({ fn }: ExtensionCall, next: CallHandler) {
    const span = Sentry.getActiveSpan();
    if (span) Sentry.updateSpanName(Sentry.getRootSpan(span), fn.name);
    return Sentry.withScope((scope) => {
      scope.setTransactionName(fn.name);
      return next.handle();
    });
  }
}

// Only for operations: each run gets a scope and a transaction of its own, as a request does.
export const forrst = ForrstModule.forRoot({
  background: {
    restore: (_captured, run) =>
      Sentry.withIsolationScope(() => Sentry.startNewTrace(() => Sentry.startSpan({ name: 'operation' }, run))),
  },
});
