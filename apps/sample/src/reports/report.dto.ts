import { IsIn, IsInt, IsString, Max, Min } from 'class-validator';

export class GenerateReportDto {
  @IsIn(['annual', 'quarterly'])
  type!: 'annual' | 'quarterly';

  @IsInt()
  @Min(2000)
  @Max(2100)
  year!: number;
}

export class Report {
  @IsString()
  title!: string;

  @IsInt()
  weeks!: number;

  @IsInt()
  revenue_cents!: number;
}
