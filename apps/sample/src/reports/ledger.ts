import { Injectable } from '@nestjs/common';
import { map, timer, type Observable } from 'rxjs';

const QUERY_TIME = 95;

/** Stands in for a slow database. */
@Injectable()
export class Ledger {
  revenueOfWeek(year: number, week: number): Observable<number> {
    return timer(QUERY_TIME).pipe(map(() => 100_000 + ((year * 7919 + week * 104_729) % 50_000)));
  }
}
