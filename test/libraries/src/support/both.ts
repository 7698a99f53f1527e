import { applyDecorators, HttpCode, Post } from '@nestjs/common';
import { ForrstFunction } from 'nestjs-forrst';

/** Serves a method as the function `a.b` and as the route `POST /a/b`. */
export function Both(name: string): MethodDecorator {
  return applyDecorators(ForrstFunction(name), Post(name.replace('.', '/')), HttpCode(200));
}
