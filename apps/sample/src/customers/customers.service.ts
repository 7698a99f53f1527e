import { Injectable } from '@nestjs/common';
import {
  Args,
  Cacheable,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstLocale,
  Redact,
  type CacheRevision,
  type DryRunPreview,
} from 'nestjs-forrst';
import { McpTool } from 'nestjs-forrst/mcp';
import { Roles } from '../auth/auth.guard';
import { CustomerFile, type CustomerRow } from './customer-file';
import { ChangeEmailDto, CustomerIdDto, type Customer } from './customer.dto';

@Injectable()
@Redact({ fields: ['email', 'card_number'], mode: 'partial', policy: 'pii_protection' })
export class CustomersService {
  constructor(private readonly file: CustomerFile) {}

  @McpTool()
  @Cacheable({ maxAge: 60_000, revision: 'revisionOf' })
  @ForrstFunction('customers.get', {
    description: 'A customer, masked. A manager may ask for the redaction mode "none".',
    sideEffects: [],
    examples: [{ name: 'The first customer', arguments: { id: 1 } }],
  })
  get(@Args() { id }: CustomerIdDto, @Ctx() ctx: ForrstContext): Customer {
    const { name, email, card_number, balance_cents } = this.file.find(id);
    const euros = new Intl.NumberFormat(ctx.get(ForrstLocale)?.language, { style: 'currency', currency: 'EUR' });
    return { id, name, email, card_number, balance_cents, balance_text: euros.format(balance_cents / 100) };
  }

  revisionOf({ id }: CustomerIdDto): CacheRevision {
    return { tag: this.file.find(id).version };
  }

  @Roles(['clerk', 'manager'])
  @DryRun('previewChange')
  @ForrstFunction('customers.change_email', {
    description: "Changes a customer's address. Try it as a dry run first.",
    sideEffects: ['update'],
    errors: [{ code: 'EMAIL_TAKEN', status: 409 }],
    examples: [{ name: 'A new address', arguments: { id: 1, email: 'new@example.com' } }],
  })
  changeEmail(@Args() change: ChangeEmailDto): void {
    const row = this.rowToChange(change);
    row.email = change.email;
    row.version++;
  }

  previewChange(change: ChangeEmailDto): DryRunPreview {
    const { id, email } = this.rowToChange(change);
    return {
      wouldAffect: [{ type: 'customer', action: 'update', id }],
      diff: { customer: { before: { email }, after: { email: change.email } } },
    };
  }

  /** The rules that the method and its preview share. */
  private rowToChange({ id, email }: ChangeEmailDto): CustomerRow {
    const row = this.file.find(id);
    if ((this.file.holderOf(email) ?? row) === row) return row;
    const pointer = '/call/arguments/email';
    throw new ForrstError('EMAIL_TAKEN', 'Another customer has this address', { status: 409, pointer });
  }
}
