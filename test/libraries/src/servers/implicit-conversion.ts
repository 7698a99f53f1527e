import { Body, Controller, ValidationPipe } from '@nestjs/common';
import { IsString } from 'class-validator';
import { ForrstModule } from 'nestjs-forrst';
import { I18nValidationExceptionFilter, I18nValidationPipe } from 'nestjs-i18n';
import { Both } from '../support/both';
import { translation } from '../support/translation';
import { listen } from './listen';

class TagsDto {
  @IsString({ each: true }) tags: string[];
}

@Controller()
class PostsController {
  @Both('posts.tag')
  tag(@Body() { tags }: TagsDto) {
    return { tags };
  }
}

const Pipe = process.argv[3] === 'I18nValidationPipe' ? I18nValidationPipe : ValidationPipe;

void listen({
  imports: [translation(), ForrstModule.forRoot()],
  controllers: [PostsController],
  prepare: (app) =>
    app
      .useGlobalPipes(new Pipe({ transform: true, transformOptions: { enableImplicitConversion: true } }))
      .useGlobalFilters(new I18nValidationExceptionFilter()),
});
