import { Module } from '@nestjs/common';
import { AuditLog } from './audit-log';
import { AuditExtension } from './audit.extension';

@Module({ providers: [AuditExtension, AuditLog] })
export class AuditModule {}
