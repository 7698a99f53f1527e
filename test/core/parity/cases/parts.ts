import { Catch, HttpException, UseFilters, type ArgumentsHost, type Type as Class } from '@nestjs/common';
import { Transform, Type } from 'class-transformer';
import { IsEmail, IsInt, IsOptional, Length, Min, ValidateNested } from 'class-validator';

export class Line {
  @Min(1) @IsInt() quantity: number;
}

export class SignUp {
  @IsEmail() email: string;
  @IsOptional() @Length(2, 9, { groups: ['create'] }) name?: string;
  @IsOptional() @Transform(({ value }) => value * 100) cents?: number;
  @IsOptional() @ValidateNested({ each: true }) @Type(() => Line) lines?: Line[];
}

export const email = 'a@example.com';
export const at = (path: string, more?: object) => ({ source: { pointer: `/call/arguments${path}` }, ...more });

export const throws = (make: () => unknown) => () => {
  throw make();
};

/** A filter for `types` that is given the exception and the response. */
export function filter(handle: (exception: any, response: any) => unknown, ...types: Class[]) {
  @Catch(...types)
  class Filter {
    catch(exception: unknown, host: ArgumentsHost) {
      return handle(exception, host.switchToHttp().getResponse());
    }
  }
  return new Filter();
}

export const filtered = (...given: Parameters<typeof filter>) => UseFilters(filter(...given));

export const statusOf = (exception: unknown) => (exception instanceof HttpException ? exception.getStatus() : 500);

/** Copies JSON with `<` taken out of every string, as a sanitiser does. */
export const cleaned = (value: unknown) => JSON.parse(JSON.stringify(value).replaceAll('<', ''));
