import { Controller, Module, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  Ctx,
  GrpcMethod,
  MessagePattern,
  Payload,
  RmqContext,
  Transport,
  type GrpcOptions,
  type RmqOptions,
  type TcpOptions,
} from '@nestjs/microservices';
import type { Channel, Message } from 'amqplib';
import { resolve } from 'node:path';
import { OrderDto, placeOrder, type Receipt } from './order';
import type { Microservice } from './setup';

@Controller()
class OrdersController {
  @MessagePattern('orders.create', Transport.TCP)
  byTcp(@Payload() order: OrderDto): Receipt {
    return placeOrder(order);
  }

  @GrpcMethod('Orders', 'Create')
  byGrpc(@Payload() order: OrderDto): Receipt {
    return placeOrder(order);
  }

  @MessagePattern('orders.create', Transport.RMQ)
  byRabbit(@Payload() order: OrderDto, @Ctx() context: RmqContext): Receipt {
    const receipt = placeOrder(order);
    (context.getChannelRef() as Channel).ack(context.getMessage() as Message);
    return receipt;
  }
}

@Module({ controllers: [OrdersController] })
class OrdersModule {}

/** For the server and its client alike. */
export function optionsOf(service: Microservice): TcpOptions | GrpcOptions | RmqOptions {
  if (service.transport === 'rmq') return { transport: Transport.RMQ, options: { urls: [service.url], queue: 'nest' } };
  const { transport, port } = service;
  if (transport === 'tcp') return { transport: Transport.TCP, options: { host: '127.0.0.1', port } };
  const protoPath = resolve('apps/bench/orders.proto');
  return { transport: Transport.GRPC, options: { url: `127.0.0.1:${port}`, package: 'bench', protoPath } };
}

export async function startMicroservice(service: Microservice): Promise<void> {
  const { transport, options } = optionsOf(service);
  // As ours does, it acknowledges each request, and takes 100 at a time.
  const acknowledging = service.transport === 'rmq' && { noAck: false, prefetchCount: 100 };
  const app = await NestFactory.createMicroservice(OrdersModule, {
    transport,
    options: { ...options, ...acknowledging },
    logger: ['error', 'warn'],
  });
  await app.useGlobalPipes(new ValidationPipe({ transform: true })).listen();
}
