import { IsEmail, IsInt } from 'class-validator';

export class CustomerIdDto {
  @IsInt()
  id!: number;
}

export class ChangeEmailDto extends CustomerIdDto {
  @IsEmail()
  email!: string;
}

export interface Customer {
  id: number;
  email: string;
  name: string;
  card_number: string;
  /** The balance, written for the caller's language. */
  balance_text: string;
  balance_cents: number;
}
