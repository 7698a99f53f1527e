import type { ExecutionContext, PipeTransform, Type } from '@nestjs/common';
import { RESPONSE_PASSTHROUGH_METADATA, ROUTE_ARGS_METADATA, RouteParamtypes } from '../../../internals/src/nest';
import { ForrstSetupError } from '../support/setup-error';
import type { StandardSchema } from '../support/standard-schema';
import { ForrstContext } from './forrst-context';
import { CONTEXT_METADATA, SCHEMAS_METADATA } from './parameter.decorators';

export type ParameterSource =
  | { kind: 'arguments' }
  | { kind: 'context' }
  | { kind: 'route'; routeType: RouteParamtypes }
  | { kind: 'custom'; factory: (data: unknown, context: ExecutionContext) => unknown };

export interface DeclaredParameter {
  index: number;
  source: ParameterSource;
  /** What the decorator was given: for the arguments, a field's name. */
  data?: unknown;
  type?: Type | undefined;
  schema?: StandardSchema | undefined;
  pipes: readonly (Type<PipeTransform> | PipeTransform)[];
}

interface RouteArgument
  extends Pick<DeclaredParameter, 'index' | 'data' | 'schema'>, Partial<Pick<DeclaredParameter, 'pipes'>> {
  factory?: (data: unknown, context: ExecutionContext) => unknown;
}

/** Reads a method's parameter decorators. Without any, the method takes `(arguments, ctx)`. */
export function readParameters(type: Type, method: string, label: string): DeclaredParameter[] {
  const prototype = declaringPrototype(type, method);
  const own = <T>(key: string, target: object): T | undefined =>
    Reflect.getOwnMetadata(key, target, method) as T | undefined;
  const types = own<(Type | undefined)[]>('design:paramtypes', prototype) ?? [];
  const schemas = own<Record<number, StandardSchema>>(SCHEMAS_METADATA, prototype) ?? {};
  const contexts = own<Record<number, true>>(CONTEXT_METADATA, prototype) ?? {};
  const routeArguments = own<Record<string, RouteArgument>>(ROUTE_ARGS_METADATA, prototype.constructor) ?? {};
  const passesThrough = own<boolean>(RESPONSE_PASSTHROUGH_METADATA, prototype.constructor) === true;

  const parameters = Object.entries(routeArguments).map(([key, argument]): DeclaredParameter => {
    const { index, data, factory, pipes = [] } = argument;
    const source: ParameterSource = factory
      ? { kind: 'custom', factory }
      : routeSource(parseInt(key), passesThrough, label);
    return {
      index,
      source,
      data: data ?? undefined,
      type: types[index],
      schema: schemas[index] ?? argument.schema,
      pipes,
    };
  });
  const isBare = parameters.length === 0 && Object.keys(contexts).length === 0;
  const count = Math.max(types.length, isBare ? 2 : 0, ...Object.keys(contexts).map((index) => Number(index) + 1));
  for (let index = 0; index < count; index++) {
    if (parameters.some((parameter) => parameter.index === index)) continue;
    const isContext = index in contexts || (types[index] as unknown) === ForrstContext || (isBare && index === 1);
    if (isContext) parameters.push({ index, source: { kind: 'context' }, pipes: [] });
    else if (index === 0) parameters.push({ index, source: { kind: 'arguments' }, type: types[0], pipes: [] });
  }
  return parameters.sort((a, b) => a.index - b.index);
}

/** `@Res()`, and `@Req()`, through which Express offers the response. */
export function reachesResponse({ source }: DeclaredParameter): boolean {
  return source.kind === 'route' && [RouteParamtypes.REQUEST, RouteParamtypes.RESPONSE].includes(source.routeType);
}

export function declaringPrototype(type: Type, method: string): object {
  let prototype = type.prototype as object;
  while (!Object.hasOwn(prototype, method)) prototype = Object.getPrototypeOf(prototype) as object;
  return prototype;
}

function routeSource(routeType: RouteParamtypes, passesThrough: boolean, label: string): ParameterSource {
  if (routeType === RouteParamtypes.BODY) return { kind: 'arguments' };
  if (routeType === RouteParamtypes.NEXT || (routeType === RouteParamtypes.RESPONSE && !passesThrough)) {
    throw new ForrstSetupError(
      `${label}: a function cannot take over the response with @Res() or @Next(). Return the result, and use @Res({ passthrough: true }) for headers`,
    );
  }
  return { kind: 'route', routeType };
}
