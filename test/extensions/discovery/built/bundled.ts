// Prints its own description.
import 'reflect-metadata';
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Exclude, Expose, Type } from 'class-transformer';
import { IsArray, IsString, ValidateNested } from 'class-validator';
import { Args, ForrstDescriber, ForrstFunction, ForrstModule } from 'nestjs-forrst';

class Member {
  @Expose({ name: 'full_name' }) @IsString() name!: string;
  @Exclude() @IsString() password!: string;
}

class Team {
  @IsArray() @ValidateNested({ each: true }) @Type(() => Member) members!: Member[];
}

@Injectable()
class Teams {
  @ForrstFunction('teams.add', { returns: Team })
  add(@Args() _team: Team) {}
}

@Module({ imports: [ForrstModule.forRoot()], providers: [Teams] })
class AppModule {}

void NestFactory.createApplicationContext(AppModule, { logger: ['error'] }).then((app) => {
  console.log(JSON.stringify(app.get(ForrstDescriber).document()));
  return app.close();
});
