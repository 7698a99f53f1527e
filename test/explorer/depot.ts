import { Injectable } from '@nestjs/common';
import { Args, AsyncOperation, Ctx, ForrstContext, ForrstFunction, ForrstWebhook, WebhookEvents } from 'nestjs-forrst';
import { z } from 'zod';
import { MARKUP } from './workshop';

const wrapping = z.object({ with: z.array(z.enum(['paper', 'bow', MARKUP])).meta({ uniqueItems: true }) });

/** Functions with tags and webhook events. */
@Injectable()
export class Depot {
  @AsyncOperation()
  @WebhookEvents('depot.parcel.packed')
  @ForrstFunction('parcels.ship', {
    summary: 'Ships a parcel',
    sideEffects: ['create', 'update'],
    tags: ['Shipping', { name: 'Billing', summary: MARKUP }],
  })
  async ship(@Ctx() ctx: ForrstContext): Promise<string> {
    await ctx.get(ForrstWebhook)?.send('depot.parcel.packed', { id: 1 });
    return 'shipped';
  }

  @ForrstFunction('gifts.wrap', { tags: [{ name: 'Shipping', description: 'Gets goods to buyers. By post.' }] })
  wrap(@Args(wrapping) given: object): object {
    return given;
  }

  @ForrstFunction('billing.close')
  close(): void {}

  @ForrstFunction('invoices.send', { tags: ['Billing'] })
  invoice(): void {}
}
