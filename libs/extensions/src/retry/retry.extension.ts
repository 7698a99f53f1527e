import type { CallHandler } from '@nestjs/common';
import type { Observable } from 'rxjs';
import { ForrstConfig, ForrstExtension, type ExtensionCall, type ForrstInterceptor } from '../../../core/src';
import { waitDuration, type ForrstError } from '../../../protocol/src';
import { specificationOf } from '../mechanisms/settings/specification';
import { guidanceFor, retrySettings, type RetrySettings } from './retry-guidance';

@ForrstExtension({ urn: 'urn:forrst:ext:retry', documentation: specificationOf('retry'), stage: 'retry', always: true })
export class RetryExtension implements ForrstInterceptor<unknown> {
  private readonly settings: RetrySettings;

  constructor(config: ForrstConfig) {
    this.settings = config.extensionSettings('retry', retrySettings);
  }

  intercept(call: ExtensionCall<unknown>, next: CallHandler<unknown>): Observable<unknown> {
    call.onReply(({ error }) => error && this.advise(call, error));
    return next.handle();
  }

  private advise(call: ExtensionCall<unknown>, { retryable, errors }: ForrstError): void {
    if (!retryable && !call.declared) return;
    const guidance = retryable && guidanceFor(errors, this.settings);
    if (!guidance) return call.setData({ allowed: false });
    const after = guidance.after > 0 ? waitDuration(guidance.after) : undefined;
    call.setData({ allowed: true, strategy: guidance.strategy, after, max_attempts: guidance.maxAttempts });
    if (after) call.setHeader('Retry-After', after.value);
  }
}
