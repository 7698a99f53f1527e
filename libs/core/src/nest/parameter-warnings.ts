import { ValidationPipe } from '@nestjs/common';
import { RouteParamtypes } from '../../../internals/src/nest';
import { settingsOf } from '../../../internals/src/nest-pipes';
import type { DeclaredParameter } from '../functions/read-parameters';
import { isDtoClass } from '../validation/validate-built-in-type';
import { untypedMembers } from './untyped-members';

const NO_UPLOADS = 'a call carries only JSON, so it has no uploaded file. Keep a route for the upload';
const ALWAYS_EMPTY: Partial<Record<RouteParamtypes, string>> = {
  [RouteParamtypes.PARAM]: "a call has no route parameters, so @Param() gets nothing. Use @Args('name')",
  [RouteParamtypes.QUERY]:
    "a call's arguments are not in the query string, so @Query() does not get them. Use @Args('name')",
  [RouteParamtypes.FILE]: NO_UPLOADS,
  [RouteParamtypes.FILES]: NO_UPLOADS,
};

/** What a parameter's declaration seems to ask for, and no call will give it. */
export function parameterWarnings(
  { source, type, schema, data }: DeclaredParameter,
  pipes: readonly unknown[],
  globalPrefix: string,
): string[] {
  if (source.kind === 'route') {
    const isInPrefix =
      source.routeType === RouteParamtypes.PARAM && globalPrefix.split('/').includes(`:${data as string}`);
    const warning = ALWAYS_EMPTY[source.routeType];
    return warning && !isInPrefix ? [warning] : [];
  }
  if (source.kind !== 'arguments' || schema || !isDtoClass(type)) return [];
  const isImplicit = pipes.some(
    (pipe) => pipe instanceof ValidationPipe && settingsOf(pipe).transformOptions?.enableImplicitConversion,
  );
  return untypedMembers(type, isImplicit).map(
    (member) =>
      `${member} has @ValidateNested() but no @Type(), so what it holds is not validated. Add @Type(() => ItsClass)`,
  );
}
