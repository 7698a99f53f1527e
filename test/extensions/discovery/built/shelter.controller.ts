import { Body, Controller, Post } from '@nestjs/common';
import { ForrstFunction } from 'nestjs-forrst';
import { Animal, AnimalChange, Meal } from './shelter.dto';

@Controller('animals')
export class ShelterController {
  @Post('add')
  @ForrstFunction('animals.add')
  async add(@Body() animal: Animal): Promise<Animal[]> {
    return [animal];
  }

  @Post('change')
  @ForrstFunction('animals.change')
  change(@Body() _change: AnimalChange) {}

  @Post('feed')
  @ForrstFunction('animals.feed')
  feed(@Body() _meal: Meal) {}
}
