import { Injectable, NotFoundException } from '@nestjs/common';
import type { Customer } from './customer.dto';

export type CustomerRow = Omit<Customer, 'balance_text'> & { version: number };

/** Stands in for a database. */
@Injectable()
export class CustomerFile {
  private readonly rows: CustomerRow[] = [
    {
      id: 1,
      name: 'Buyer One',
      email: 'one@example.com',
      card_number: '4242424242424242',
      balance_cents: 123_450,
      version: 1,
    },
    {
      id: 2,
      name: 'Buyer Two',
      email: 'two@example.com',
      card_number: '5555555555554444',
      balance_cents: 0,
      version: 1,
    },
  ];

  find(id: number): CustomerRow {
    const row = this.rows.find((each) => each.id === id);
    if (!row) throw new NotFoundException(`There is no customer ${id}`);
    return row;
  }

  holderOf(email: string): CustomerRow | undefined {
    return this.rows.find((each) => each.email === email);
  }
}
