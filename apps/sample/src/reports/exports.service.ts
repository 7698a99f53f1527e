import { Injectable } from '@nestjs/common';
import { Args, Ctx, ForrstContext, ForrstError, ForrstFunction, Streamable } from 'nestjs-forrst';
import { firstValueFrom } from 'rxjs';
import { z } from 'zod';
import { Ledger } from './ledger';

const exportArguments = z.object({ year: z.int().min(2000).max(2100), weeks: z.int().min(1).max(52).default(52) });

interface ExportRow {
  week: number;
  revenue_cents: number;
}

@Injectable()
export class ExportsService {
  constructor(private readonly ledger: Ledger) {}

  @Streamable({ cursor: ({ week }: ExportRow) => String(week) })
  @ForrstFunction('reports.export', {
    description: 'Streams one row per week, then the number of rows.',
    sideEffects: [],
    examples: [{ name: 'Half a year', arguments: { year: 2024, weeks: 26 } }],
  })
  async *export(
    @Args(exportArguments) { year, weeks }: z.output<typeof exportArguments>,
    @Ctx() ctx: ForrstContext,
  ): AsyncGenerator<ExportRow, { rows: number }> {
    for (let week = lastWeekSent(ctx.cursor) + 1; week <= weeks; week++) {
      yield { week, revenue_cents: await firstValueFrom(this.ledger.revenueOfWeek(year, week)) };
      ctx.progress({ current: week, total: weeks });
    }
    return { rows: weeks };
  }
}

/** A cursor is the caller's input, like any argument. */
function lastWeekSent(cursor = '0'): number {
  if (/^\d{1,2}$/.test(cursor)) return Number(cursor);
  throw new ForrstError('INVALID_ARGUMENTS', 'The cursor must be the number of a week');
}
