import type { CallHandler } from '@nestjs/common';
import { IsString, Length } from 'class-validator';
import { ForrstExtension, type ExtensionCall, type ForrstInterceptor } from 'nestjs-forrst';
import type { Observable } from 'rxjs';
import { AuditLog } from './audit-log';

export class AuditOptions {
  @IsString()
  @Length(1, 100)
  actor!: string;
}

/** Records a call on the caller's request, and tells it the entry's id. At this stage it also sees calls that run later. */
@ForrstExtension({ urn: 'urn:shop:forrst:ext:audit', options: AuditOptions, stage: 'after-guards' })
export class AuditExtension implements ForrstInterceptor<AuditOptions> {
  constructor(private readonly log: AuditLog) {}

  intercept(call: ExtensionCall<AuditOptions>, next: CallHandler<unknown>): Observable<unknown> {
    call.setData({ log_id: this.log.append(call.options.actor, call.fn.name) });
    return next.handle();
  }
}
