import type { Provider } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { ForrstBackend } from '../backend/forrst-backend';
import { defaultBackend } from '../backend/memory/memory-backend';
import { createConfig, ForrstConfig } from '../config/forrst-config';
import { optionsSchema, RESOLVED_OPTIONS, type ResolvedOptions } from '../config/options-schema';
import { Dispatcher } from '../dispatch/dispatcher';
import { HttpEndpoint } from '../http/http-endpoint';
import { parseSettings } from '../support/setup-error';
import { ApplicationHooks } from './application-hooks';
import { Catalog } from './catalog';
import { ForrstRuntime } from './forrst-runtime';
import { Runtime } from './runtime';

/** `optionsToken` provides the options as the user wrote them. */
export function coreProviders(optionsToken: string | symbol): Provider[] {
  return [
    {
      provide: RESOLVED_OPTIONS,
      inject: [optionsToken],
      useFactory: (options: unknown) => parseSettings(optionsSchema, options ?? {}, 'ForrstModule'),
    },
    { provide: ForrstConfig, inject: [RESOLVED_OPTIONS], useFactory: createConfig },
    {
      provide: ForrstBackend,
      inject: [RESOLVED_OPTIONS],
      useFactory: async ({ backend = defaultBackend() }: ResolvedOptions) => {
        await backend.open();
        return backend;
      },
    },
    constructed(Catalog, [RESOLVED_OPTIONS, ModulesContainer, ApplicationConfig]),
    constructed(Dispatcher, [RESOLVED_OPTIONS, Catalog]),
    constructed(HttpEndpoint, [RESOLVED_OPTIONS, Dispatcher, HttpAdapterHost, ApplicationConfig, ModulesContainer]),
    {
      provide: ForrstRuntime,
      inject: [Catalog, Dispatcher, HttpEndpoint],
      useFactory: (catalog: Catalog, dispatcher: Dispatcher, endpoint: HttpEndpoint) =>
        new Runtime(catalog, dispatcher, () => endpoint.path),
    },
    ApplicationHooks,
  ];
}

function constructed(
  type: new (...dependencies: never[]) => object,
  inject: (symbol | (new (...args: never[]) => object))[],
): Provider {
  return { provide: type, inject, useFactory: (...dependencies: never[]) => new type(...dependencies) };
}
