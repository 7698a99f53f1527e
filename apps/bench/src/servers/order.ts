import 'reflect-metadata';
import { Type } from 'class-transformer';
import { IsArray, IsEmail, IsInt, IsString, Min, ValidateNested } from 'class-validator';
import { z } from 'zod';

class ItemDto {
  @IsString()
  sku!: string;

  @Min(1)
  @IsInt()
  quantity!: number;
}

export class OrderDto {
  @IsInt()
  id!: number;

  @IsEmail()
  email!: string;

  @ValidateNested({ each: true })
  @IsArray()
  @Type(() => ItemDto)
  items!: ItemDto[];
}

export const orderSchema = z.object({
  id: z.int(),
  email: z.email(),
  items: z.array(z.object({ sku: z.string(), quantity: z.int().min(1) })),
});

export interface Receipt {
  id: number;
  units: number;
}

export function placeOrder({ id, items }: OrderDto): Receipt {
  return { id, units: items.reduce((sum, { quantity }) => sum + quantity, 0) };
}

export function sampleOrder(items = 3): OrderDto {
  const lines = Array.from({ length: items }, (_, index) => ({ sku: `SKU-${index}`, quantity: 2 }));
  return { id: 42, email: 'buyer@example.com', items: lines };
}
