export type { Alias, AliasRequest } from './aliases';
export { HttpEndpoint } from './http-endpoint';
export { controllersTake } from './middleware-reach';
