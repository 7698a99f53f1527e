import { IsEmail, IsInt, IsString } from 'class-validator';

export class CustomerIdDto {
  @IsInt()
  id!: number;
}

export class ChangeEmailDto extends CustomerIdDto {
  @IsEmail()
  email!: string;
}

export class Customer extends ChangeEmailDto {
  @IsString()
  name!: string;

  @IsString()
  card_number!: string;

  /** The balance, written for the caller's language. */
  @IsString()
  balance_text!: string;

  @IsInt()
  balance_cents!: number;
}
