import { Module } from '@nestjs/common';
import { OrderBook } from './order-book';
import { OrdersService } from './orders.service';

@Module({ providers: [OrderBook, OrdersService], exports: [OrderBook] })
export class OrdersModule {}
