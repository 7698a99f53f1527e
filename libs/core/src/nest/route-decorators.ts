import {
  FASTIFY_ROUTE_METADATA,
  HEADERS_METADATA,
  HTTP_CODE_METADATA,
  PATH_METADATA,
  REDIRECT_METADATA,
  RENDER_METADATA,
  SSE_METADATA,
} from '../../../internals/src/nest';
import type { NestBinding } from '../call/registered-function';

type DeclaredHeader = NestBinding['headers'][number];

const RETURN_IT = 'a function always answers with an envelope. Return the data, and let the caller act on it';
const USE_A_GUARD = 'all functions share one route. Check the same in a guard';

const WITHOUT_EFFECT: readonly (readonly [key: string, decorator: string, why: string])[] = [
  [REDIRECT_METADATA, '@Redirect()', RETURN_IT],
  [RENDER_METADATA, '@Render()', RETURN_IT],
  [FASTIFY_ROUTE_METADATA.config, '@RouteConfig()', USE_A_GUARD],
  [FASTIFY_ROUTE_METADATA.constraints, '@RouteConstraints()', USE_A_GUARD],
  [FASTIFY_ROUTE_METADATA.schema, '@RouteSchema()', 'all functions share one route. Use a DTO or @Args(schema)'],
];

/** Those that describe a route's body do not fit an envelope. */
export function declaredHeaders(handler: object): DeclaredHeader[] {
  const headers = (Reflect.getMetadata(HEADERS_METADATA, handler) as DeclaredHeader[] | undefined) ?? [];
  return headers.filter(({ name }) => !/^(content-(type|length|encoding|disposition)|transfer-encoding)$/i.test(name));
}

export function setDeclaredHeaders(headers: readonly DeclaredHeader[], response: object): void {
  for (const { name, value } of headers)
    (response as { header(name: string, value: string): unknown }).header(
      name,
      typeof value === 'function' ? value() : value,
    );
}

/** About decorators that only a route obeys. */
export function decoratorWarnings(handler: object): string[] {
  const has = (key: string): boolean => Reflect.getMetadata(key, handler) !== undefined;
  const warnings = WITHOUT_EFFECT.filter(([key]) => has(key)).map(
    ([, decorator, why]) => `${decorator} has no effect on a call: ${why}`,
  );
  if (has(HTTP_CODE_METADATA) && !has(PATH_METADATA))
    warnings.push('@HttpCode() has no effect on a call: a success is always 200. Remove it');
  if (has(SSE_METADATA) && !has('forrst:streamable'))
    warnings.push('@Sse() does not make a call stream, so a caller gets only the last event. Add @Streamable()');
  return warnings;
}
