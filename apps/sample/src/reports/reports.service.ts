import { Injectable, Logger } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction } from 'nestjs-forrst';
import { McpTool } from 'nestjs-forrst/mcp';
import { concatMap, map, range, reduce, tap, type Observable } from 'rxjs';
import { Ledger } from './ledger';
import { GenerateReportDto, type Report } from './report.dto';

@Injectable()
export class ReportsService {
  private readonly logger = new Logger(ReportsService.name);

  constructor(private readonly ledger: Ledger) {}

  @McpTool()
  @AsyncOperation({ timeout: 60_000, rerun: true })
  @ForrstFunction('reports.generate', {
    version: '1.0.0',
    description: 'Adds up the revenue week by week. An annual report takes about five seconds.',
    sideEffects: [],
    examples: [{ name: 'Annual report', arguments: { type: 'annual', year: 2024 } }],
  })
  generate(@Args() { type, year }: GenerateReportDto, @Ctx() ctx: ForrstContext): Observable<Report> {
    const weeks = type === 'annual' ? 52 : 13;
    const title = `${type} report ${year}`;
    let done = 0;
    return range(1, weeks).pipe(
      concatMap((week) => this.ledger.revenueOfWeek(year, week)),
      tap({
        next: () => ctx.progress({ current: ++done, total: weeks, message: `Week ${done}` }),
        unsubscribe: () => this.logger.warn(`Teardown: ${title} stopped after ${done} of ${weeks} weeks`),
      }),
      reduce((sum, revenue) => sum + revenue, 0),
      map((revenue_cents) => ({ title, weeks, revenue_cents })),
    );
  }
}
