import { Module } from '@nestjs/common';
import { OrdersModule } from '../orders/orders.module';
import { CardProcessor } from './card-processor';
import { PaymentsService } from './payments.service';

@Module({ imports: [OrdersModule], providers: [CardProcessor, PaymentsService] })
export class PaymentsModule {}
