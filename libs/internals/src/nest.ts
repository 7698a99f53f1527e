// The metadata keys, route parameters and error handling that Nest does not publish.
import type { HttpException } from '@nestjs/common';
import { CONTROLLER_WATERMARK } from '@nestjs/common/constants';
import { HttpErrorByCode } from '@nestjs/common/utils/http-error-by-code.util';
import { BaseExceptionFilter } from '@nestjs/core';

export * from '@nestjs/common/constants';
export { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum';
export { RouteParamsFactory } from '@nestjs/core/router/route-params-factory';

type ExceptionClass = new (body: object) => HttpException;

/** Such as `NotFoundException` for 404. */
export function exceptionClassFor(status: number): ExceptionClass | undefined {
  return (HttpErrorByCode as Record<number, unknown>)[status] as ExceptionClass | undefined;
}

/** What Nest sends for an error that is no `HttpException` but has a status, as those of `http-errors` do. */
export function answerToForeignError(thrown: unknown): { statusCode: number; message: string } | undefined {
  const filter = BaseExceptionFilter.prototype as BaseExceptionFilter & {
    getHttpErrorMessage?(error: unknown): string;
  };
  if (!filter.isHttpError(thrown) || !(thrown.statusCode >= 400 && thrown.statusCode <= 599)) return undefined;
  return { statusCode: thrown.statusCode, message: String(filter.getHttpErrorMessage?.(thrown) ?? thrown.message) };
}

/** Where the decorators of `@nestjs/platform-fastify`, which may not be installed, keep their settings. */
export const FASTIFY_ROUTE_METADATA = {
  config: '__fastify_route_config__',
  constraints: '__fastify_route_constraints__',
  schema: '__fastify_route_schema__',
};

export function isController(type: object): boolean {
  return Reflect.getMetadata(CONTROLLER_WATERMARK, type) === true;
}
