import { IsIn, IsInt, Max, Min } from 'class-validator';

export class GenerateReportDto {
  @IsIn(['annual', 'quarterly'])
  type!: 'annual' | 'quarterly';

  @IsInt()
  @Min(2000)
  @Max(2100)
  year!: number;
}

export interface Report {
  title: string;
  weeks: number;
  revenue_cents: number;
}
