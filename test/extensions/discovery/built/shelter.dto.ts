// Only Swagger's plugin can tell what most of these members are.
import { ApiHideProperty, ApiProperty, PartialType } from '@nestjs/swagger';
import { IsEmail, IsPositive, Length } from 'class-validator';

export enum Mood {
  Calm = 'calm',
  Wild = 'wild',
}

export class Stored {
  id!: number;
}

export class Keeper {
  @IsEmail() email!: string;
}

export class Animal extends Stored {
  /** What it answers to */
  @Length(2, 5) name!: string;
  mood!: Mood;
  moods!: Mood[];
  size!: 'small' | 'large';
  keepers!: Keeper[];
  mother?: Animal;
  note!: string | null;
  born?: Date;
  cage!: { row: number; labels?: string[] };
  @ApiProperty({ maximum: 5 }) scores!: number[];
  @ApiHideProperty() secret?: string;
}

export class AnimalChange extends PartialType(Animal) {}

export class Meal {
  @IsPositive() kilos!: number;
}
