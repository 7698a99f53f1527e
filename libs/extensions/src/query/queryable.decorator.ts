import { createParamDecorator, SetMetadata } from '@nestjs/common';
import { ForrstExecutionContext, ForrstSetupError } from '../../../core/src';
import { ForrstQuery } from './forrst-query';
import type { QueryDefinition } from './query-definition';

export const QUERYABLE_METADATA = 'forrst:queryable';

/** Lets callers filter, sort, page and shape a function's resources, within the definition's allow-lists. */
export function Queryable(definition: QueryDefinition): MethodDecorator {
  return SetMetadata(QUERYABLE_METADATA, definition);
}

const fromContext = createParamDecorator((_data, host) => {
  const context = ForrstExecutionContext.create(host);
  const query = context.getContext().get(ForrstQuery);
  if (query) return query;
  throw new ForrstSetupError(
    `${context.getFunction().label}: @CurrentQuery() needs @Queryable() on the method, and the query extension switched on`,
  );
});

/** Takes the call's `ForrstQuery`. It is also `ctx.get(ForrstQuery)`. */
export function CurrentQuery(): ParameterDecorator {
  return (target, key, index) => {
    fromContext()(target, key, index);
    // A ValidationPipe that validates custom decorators would take the class for a DTO, and rebuild the query.
    const types = Reflect.getOwnMetadata('design:paramtypes', target, key as string) as unknown[] | undefined;
    if (types) types[index] = Object;
  };
}
