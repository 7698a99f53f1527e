export type { OpenApiDocument } from './document/write-document';
export type { ForrstOpenApiOptions } from './openapi-options';
export { ForrstOpenApiModule } from './openapi.module';
export { withForrstRoutes } from './with-forrst-routes';
