import type { INestApplication } from '@nestjs/common';
import { os } from '@orpc/server';
import { RPCHandler } from '@orpc/server/node';
import { initTRPC } from '@trpc/server';
import { createExpressMiddleware } from '@trpc/server/adapters/express';
import type { Request, Response } from 'express';
import { orderSchema, placeOrder } from './order';

/** Each library's own Express set-up, at `POST /rpc/create`. */
export function mountRival(app: INestApplication, kind: 'trpc' | 'orpc'): void {
  if (kind === 'trpc') {
    const trpc = initTRPC.create();
    const router = trpc.router({
      create: trpc.procedure.input(orderSchema).mutation(({ input }) => placeOrder(input)),
    });
    app.use('/rpc', createExpressMiddleware({ router }));
  } else {
    const handler = new RPCHandler({ create: os.input(orderSchema).handler(({ input }) => placeOrder(input)) });
    app.use('/rpc', (request: Request, response: Response) => handler.handle(request, response, { prefix: '/rpc' }));
  }
}
