import { Type } from 'class-transformer';
import {
  ArrayMaxSize,
  ArrayNotEmpty,
  IsArray,
  IsEmail,
  IsInt,
  IsString,
  Length,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';

export class OrderItem {
  @IsString()
  @Length(1, 40)
  sku!: string;

  @IsInt()
  @Min(1)
  @Max(1000)
  quantity!: number;
}

/** Version 1 takes a single item. */
export class CreateOrderV1Dto extends OrderItem {
  @IsEmail()
  email!: string;
}

export class CreateOrderDto {
  @IsEmail()
  email!: string;

  @IsArray()
  @ArrayNotEmpty()
  @ArrayMaxSize(100)
  @ValidateNested({ each: true })
  @Type(() => OrderItem)
  items!: OrderItem[];
}

export interface Order extends CreateOrderDto {
  id: number;
  status: 'placed' | 'approved' | 'rejected';
  created_at: Date;
}
