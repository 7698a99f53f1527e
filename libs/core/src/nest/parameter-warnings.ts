import { ValidationPipe } from '@nestjs/common';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum';
import type { DeclaredParameter } from '../functions/read-parameters';
import { isDtoClass } from '../validation/validate-built-in-type';
import { untypedMembers } from './untyped-members';
import { convertsImplicitly } from './validation-pipes';

/** What a parameter's declaration seems to ask for, and no call will give it. */
export function parameterWarnings({ source, type, schema }: DeclaredParameter, pipes: readonly unknown[]): string[] {
  if (source.kind === 'route' && source.routeType === RouteParamtypes.PARAM)
    return ["a call has no route parameters, so @Param() gets nothing. Use @Args('name')"];
  if (source.kind !== 'arguments' || schema || !isDtoClass(type)) return [];
  const isImplicit = pipes.some((pipe) => pipe instanceof ValidationPipe && convertsImplicitly(pipe));
  return untypedMembers(type, isImplicit).map(
    (member) =>
      `${member} has @ValidateNested() but no @Type(), so what it holds is not validated. Add @Type(() => ItsClass)`,
  );
}
