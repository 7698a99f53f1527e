import { Body, Controller, Post } from '@nestjs/common';
import * as api from '@nestjs/swagger';
import { ApiExtraModels, ApiOkResponse, ApiProperty, ApiPropertyOptional, getSchemaPath } from '@nestjs/swagger';
import { ForrstFunction } from 'nestjs-forrst';

export enum Size {
  Small = 'small',
  Large = 'large',
}

export enum Rank {
  Low = 1,
  High = 2,
}

@api.ApiSchema({ name: 'Label', description: 'A word on a pet' })
export class Tag {
  @ApiProperty({ minLength: 2, example: 'calm' }) text!: string;
}

export class Cat {
  @ApiProperty({ type: 'integer' }) lives!: number;
}

export class Dog {
  @ApiProperty() tricks!: boolean;
}

@ApiExtraModels(Cat)
export class Pet {
  @ApiProperty({ type: 'integer', minimum: 0, exclusiveMinimum: true, maximum: 9 }) id!: number;
  @ApiProperty({ type: [Tag], maxItems: 1 }) tags!: Tag[];
  @ApiProperty({ type: () => [Pet], required: false }) young?: Pet[];
  @ApiProperty({ type: () => Tag, nullable: true }) best!: Tag | null;
  @ApiProperty({ enum: Size, enumName: 'Size' }) size!: Size;
  @ApiProperty({ enum: Rank, isArray: true }) ranks!: Rank[];
  @ApiProperty({ enum: () => Rank }) rank!: Rank;
  @ApiProperty({ type: String, nullable: true, pattern: '^x' }) note!: string | null;
  @ApiProperty({ type: [String], format: 'email' }) owners!: string[];
  @ApiProperty({ type: [[Number]] }) track!: number[][];
  @ApiProperty({ type: () => [[Tag]] }) rows!: Tag[][];
  @ApiPropertyOptional() born?: Date;
  @ApiProperty({ type: 'object', additionalProperties: { type: 'number' } }) weights!: Record<string, number>;
  @ApiProperty({ type: 'object', properties: { x: { type: 'number' } }, required: ['x'], selfRequired: true })
  place!: { x: number };
  @ApiProperty({ oneOf: [{ $ref: getSchemaPath(Cat) }, { $ref: getSchemaPath(Dog) }] }) kind!: Cat | Dog;
  @ApiProperty({ name: 'call_name' }) callName!: string;
  @api.ApiHideProperty() secret?: string;
}

export const PET = {
  id: 1,
  tags: [{ text: 'calm' }],
  young: [],
  best: { text: 'calm' },
  size: 'small',
  ranks: [1],
  rank: 2,
  note: 'x',
  owners: ['ann@example.com'],
  track: [[1]],
  rows: [[{ text: 'calm' }]],
  born: '2024-05-01T10:00:00Z',
  weights: { may: 1 },
  place: { x: 1 },
  kind: { lives: 9 },
  call_name: 'Tom',
};

export class PetChange extends api.PartialType(api.PickType(Pet, ['id', 'tags', 'size'] as const)) {}

@ApiExtraModels(Dog)
@Controller('pets')
export class PetsController {
  @Post('add')
  @ApiOkResponse({ type: Pet })
  @ForrstFunction('pets.add')
  add(@Body() pet: Pet) {
    return pet;
  }

  @Post('change')
  @api.ApiNotFoundResponse({ type: Dog })
  @api.ApiCreatedResponse({ type: [Tag] })
  @ForrstFunction('pets.change')
  change(@Body() _change: PetChange) {}

  @Post('page')
  @ApiOkResponse({
    schema: {
      allOf: [
        { $ref: getSchemaPath(Dog) },
        { type: 'object', properties: { next: { type: 'string', nullable: true } } },
      ],
    },
  })
  @ForrstFunction('pets.page')
  page(@Body() _tag: Tag) {}
}
