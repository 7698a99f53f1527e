import { MetadataScanner, type ApplicationConfig, type ModulesContainer } from '@nestjs/core';
import { scanProviders } from '../../../internals/src/nest-container';
import { runLoggingFaults } from '../../../support/src/log';
import type { RegisteredFunction } from '../call/registered-function';
import type { ResolvedOptions } from '../config/options-schema';
import type { DeferredCall } from '../extension/deferred-call';
import { ExtensionRegistry } from '../extension/extension-registry';
import type { MarkedMethod } from '../extension/forrst-runtime';
import { readFunctions } from '../functions/read-functions';
import { reachesResponse } from '../functions/read-parameters';
import { InstanceFinder } from '../nest/instance-finder';
import { NestBinder } from '../nest/nest-binder';
import { ForrstSetupError } from '../support/setup-error';
import { FunctionRegistry } from './function-registry';

/** The application's functions and extensions, found once at boot. */
export class Catalog {
  private found: { functions: FunctionRegistry; extensions: ExtensionRegistry } | undefined;

  constructor(
    private readonly options: ResolvedOptions,
    private readonly modules: ModulesContainer,
    private readonly app: ApplicationConfig,
  ) {}

  get functions(): FunctionRegistry {
    return (this.found ?? notLoaded()).functions;
  }

  get extensions(): ExtensionRegistry {
    return (this.found ?? notLoaded()).extensions;
  }

  async load(): Promise<void> {
    const providers = scanProviders(this.modules);
    const extensions = new ExtensionRegistry(providers, this.options);
    const binder = new NestBinder(new InstanceFinder(this.modules), this.app, this.options);
    const functions: RegisteredFunction[] = [];
    for (const { type, wrapper } of providers) {
      if (extensions.hides(type)) continue;
      for (const declared of readFunctions(type)) {
        const { definition } = declared;
        functions.push({
          definition,
          extensions: extensions.planFor(definition),
          takesResponse: declared.parameters.some(reachesResponse),
          ...(await binder.prepare(declared, wrapper)),
        });
      }
    }
    this.found = { functions: new FunctionRegistry(functions), extensions };
  }

  methodsMarked(key: string | symbol): MarkedMethod[] {
    return scanProviders(this.modules).flatMap(({ type, wrapper }) => {
      const prototype = type.prototype as Record<string, object>;
      return new MetadataScanner().getAllMethodNames(prototype).flatMap((method) => {
        const metadata: unknown = Reflect.getMetadata(key, prototype[method] as object);
        if (metadata === undefined) return [];
        const instance = wrapper.instance as Record<string, MarkedMethod['invoke']>;
        const isSingleton = wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
        const invoke = (...parameters: unknown[]): unknown => instance[method]?.(...parameters);
        return { metadata, label: `${type.name}.${method}`, invoke: isSingleton ? invoke : undefined };
      });
    });
  }

  async discard(deferred: DeferredCall): Promise<void> {
    for (const [urn, carried] of Object.entries(deferred.carried)) {
      await runLoggingFaults(`Releasing what ${urn} held`, () =>
        this.extensions.find(urn)?.interceptor.discard?.(carried, deferred),
      );
    }
  }
}

function notLoaded(): never {
  throw new ForrstSetupError(
    'The functions are not known until the application is initialised. Await app.init() first',
  );
}
