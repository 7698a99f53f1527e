import { z } from 'zod';

const orderItem = z.object({ type: z.literal('order_item'), id: z.string() });

/** What `orders.list` answers. The caller chooses the fields, so each attribute is optional. */
export const orderPage = z.object({
  data: z.array(
    z.object({
      type: z.literal('order'),
      id: z.string(),
      attributes: z
        .object({ status: z.enum(['placed', 'approved', 'rejected']), email: z.string(), created_at: z.iso.datetime() })
        .partial()
        .optional(),
      relationships: z.object({ items: z.object({ data: z.array(orderItem) }) }).optional(),
    }),
  ),
  included: z
    .array(orderItem.extend({ attributes: z.object({ sku: z.string(), quantity: z.int() }).partial().optional() }))
    .optional(),
  meta: z.object({
    pagination: z.looseObject({
      limit: z.int(),
      has_more: z.boolean(),
      next_cursor: z.string().nullish(),
      prev_cursor: z.string().nullish(),
    }),
  }),
});
