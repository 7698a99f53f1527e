import { Module } from '@nestjs/common';
import { OrdersModule } from '../orders/orders.module';
import { OrderSearchService } from './order-search.service';

@Module({ imports: [OrdersModule], providers: [OrderSearchService] })
export class OrderSearchModule {}
