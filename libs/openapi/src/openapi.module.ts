import { Module, type DynamicModule } from '@nestjs/common';
import { OPENAPI_OPTIONS, type ForrstOpenApiOptions } from './openapi-options';
import { PlainRoutes } from './plain-routes';

/** Serves each function at a route of its own, and an OpenAPI document of them. Import it beside `ForrstModule`. */
@Module({ providers: [PlainRoutes] })
export class ForrstOpenApiModule {
  static forRoot(options: ForrstOpenApiOptions = {}): DynamicModule {
    return { module: ForrstOpenApiModule, providers: [{ provide: OPENAPI_OPTIONS, useValue: options }] };
  }
}
