import { Injectable } from '@nestjs/common';
import { Ctx, ForrstClient, ForrstClientModule, ForrstContext, ForrstFunction } from 'nestjs-forrst';
import { amqpConnection, amqpTransport } from 'nestjs-forrst/amqp';
import { createForrstClient } from 'nestjs-forrst/client';
import { socketConnection, socketTransport } from 'nestjs-forrst/socket';
import { randomUUID } from 'node:crypto';
import type { RabbitServer } from '../../../apps/bench/src/harness/rabbit-server';
import { probe, startApp } from '../../support';

@Injectable()
class Relay {
  constructor(private readonly next: ForrstClient) {}

  /** A promise, so that only the inherited cancellation can pass a stop on. */
  @ForrstFunction('report.make')
  make() {
    return this.next.call('report.make');
  }
}

@Injectable()
class Maker {
  @ForrstFunction('report.make')
  make(@Ctx() ctx: ForrstContext) {
    return probe().run(ctx);
  }
}

export function chain(rabbit: () => RabbitServer) {
  it("is torn down at its end, with the first caller's context and deadline, by one unsubscribe", async () => {
    const queue = { url: rabbit().url, queue: randomUUID() };
    const socket = socketTransport({ port: 0 });
    await startApp({ providers: [Maker], options: { transports: [amqpTransport(queue)] } });
    await startApp({
      providers: [Relay],
      imports: [ForrstClientModule.register({ connection: amqpConnection(queue) })],
      options: { transports: [socket] },
    });
    const { url } = await startApp({
      providers: [Relay],
      imports: [ForrstClientModule.register({ connection: socketConnection(socket.address) })],
    });
    const options = { deadline: 600_000, context: { desk: 7 } };
    const subscription = createForrstClient({ url }).observe('report.make', {}, options).subscribe();
    const ctx = await probe().started.opened;
    expect([ctx.context.desk, ctx.remaining() <= 600_000, probe().teardowns]).toEqual([7, true, 0]);

    subscription.unsubscribe();

    await probe().stopped.opened;
    expect(ctx.signal.reason).toMatchObject({ code: 'CANCELLED' });
  });
}
