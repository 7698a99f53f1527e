import { IsIn, IsInt, Max, Min } from 'class-validator';

const CARDS = ['valid', 'declined', 'unreachable'] as const;

export class Amount {
  @IsInt()
  @Min(1)
  @Max(1_000_000)
  amount_cents!: number;
}

export class ChargeDto extends Amount {
  @IsInt()
  order_id!: number;

  /** Stands in for a card token, and chooses how the processor answers. */
  @IsIn(CARDS)
  card!: (typeof CARDS)[number];
}

export class RefundDto extends Amount {
  @IsInt()
  payment_id!: number;
}

export interface Payment {
  id: number;
  order_id: number;
  amount_cents: number;
  refunded_cents: number;
}
