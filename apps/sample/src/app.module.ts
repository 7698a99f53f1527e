import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { ForrstModule } from 'nestjs-forrst';
import { amqpTransport } from 'nestjs-forrst/amqp';
import { ForrstExplorerModule } from 'nestjs-forrst/explorer';
import { ForrstMcpModule } from 'nestjs-forrst/mcp';
import { redisBackend } from 'nestjs-forrst/redis';
import { socketTransport } from 'nestjs-forrst/socket';
import { AuditModule } from './audit/audit.module';
import { AuthGuard, roleOf } from './auth/auth.guard';
import { CustomersModule } from './customers/customers.module';
import { ShopTranslator } from './customers/shop-translator';
import types from './forrst.json';
import { NewsletterModule } from './newsletter/newsletter.module';
import { EMAILS } from './newsletter/newsletter.service';
import { OrderSearchModule } from './order-search/order-search.module';
import { OrdersModule } from './orders/orders.module';
import { PaymentsModule } from './payments/payments.module';
import { ReportsModule } from './reports/reports.module';

@Module({
  imports: [
    ForrstModule.forRoot({
      service: { name: 'shop', version: '1.0.0', description: 'Orders and reports of a small shop.' },
      backend: process.env.REDIS_URL ? redisBackend({ url: process.env.REDIS_URL, prefix: 'shop' }) : undefined,
      transports: [
        ...(process.env.SOCKET_PATH ? [socketTransport({ path: process.env.SOCKET_PATH })] : []),
        ...(process.env.AMQP_URL ? [amqpTransport({ url: process.env.AMQP_URL, queue: 'shop' })] : []),
      ],
      extensions: {
        discovery: { types },
        locale: { languages: ['de'], translator: ShopTranslator },
        quota: { quotas: [EMAILS] },
        redact: { allowUnmasked: ({ ctx }) => roleOf(ctx.request) === 'manager' },
        simulation: true,
      },
    }),
    ForrstExplorerModule.forRoot(),
    ForrstMcpModule.forRoot(),
    AuditModule,
    CustomersModule,
    NewsletterModule,
    OrderSearchModule,
    OrdersModule,
    PaymentsModule,
    ReportsModule,
  ],
  providers: [{ provide: APP_GUARD, useClass: AuthGuard }],
})
export class AppModule {}
