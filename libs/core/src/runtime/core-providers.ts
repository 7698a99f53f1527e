import type { FactoryProvider, Provider } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { ForrstBackend } from '../backend/forrst-backend';
import { defaultBackend } from '../backend/memory/memory-backend';
import { createConfig, ForrstConfig } from '../config/forrst-config';
import { optionsSchema, RESOLVED_OPTIONS, type ResolvedOptions } from '../config/options-schema';
import { Catalog } from '../dispatch/catalog';
import { Dispatcher } from '../dispatch/dispatcher';
import { ForrstRuntime } from '../extension/forrst-runtime';
import { parseSettings } from '../support/setup-error';
import { TransportHost } from '../transport/forrst-transport';
import { ApplicationHooks } from './application-hooks';
import { Runtime } from './runtime';
import { Transports } from './transports';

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
    constructed(Transports, [RESOLVED_OPTIONS, Dispatcher, ApplicationConfig]),
    { provide: TransportHost, useExisting: Transports },
    { ...constructed(Runtime, [Catalog, Dispatcher, Transports]), provide: ForrstRuntime },
    ApplicationHooks,
  ];
}

function constructed(
  type: new (...dependencies: never[]) => object,
  inject: (symbol | (new (...args: never[]) => object))[],
): FactoryProvider {
  return { provide: type, inject, useFactory: (...dependencies: never[]) => new type(...dependencies) };
}
