import { Module } from '@nestjs/common';
import { ExportsService } from './exports.service';
import { Ledger } from './ledger';
import { ReportsService } from './reports.service';

@Module({ providers: [ExportsService, Ledger, ReportsService] })
export class ReportsModule {}
