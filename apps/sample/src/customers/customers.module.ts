import { Module } from '@nestjs/common';
import { CustomerFile } from './customer-file';
import { CustomersService } from './customers.service';
import { ShopTranslator } from './shop-translator';

@Module({ providers: [CustomerFile, CustomersService, ShopTranslator] })
export class CustomersModule {}
