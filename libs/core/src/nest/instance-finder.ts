import { Scope, type OnModuleInit, type ScopeOptions, type Type } from '@nestjs/common';
import { ContextIdFactory, type ContextId, type ModulesContainer } from '@nestjs/core';
import { SCOPE_OPTIONS_METADATA } from '../../../internals/src/nest';
import { moduleRefOf, type Wrapper } from '../../../internals/src/nest-container';
import { ForrstSetupError } from '../support/setup-error';

/** An instance that exists once per request. */
export class PerRequest<T> {
  constructor(
    readonly resolve: (contextId: ContextId) => Promise<T>,
    readonly isDurable: boolean,
    readonly type: Wrapper['metatype'],
  ) {}
}

export type Slot<T> = T | PerRequest<T>;

/** Finds, in Nest's container, the instances behind providers and enhancers. */
export class InstanceFinder {
  private readonly created = new Map<Type, unknown>();
  private readonly halfBuilt = new Map<unknown, Wrapper>();

  constructor(private readonly modules: ModulesContainer) {
    // Early releases of Nest 11 and 12 list a global enhancer that has a request-scoped dependency as if it were a
    // singleton, although its constructor never ran.
    for (const module of modules.values()) {
      for (const wrapper of module.providers.values()) {
        if (wrapper.subtype && !wrapper.isDependencyTreeStatic()) this.halfBuilt.set(wrapper.instance, wrapper);
      }
    }
  }

  async ofWrapper<T>(wrapper: Wrapper): Promise<Slot<T>> {
    const isStatic = wrapper.isDependencyTreeStatic();
    if (isStatic && !wrapper.isTransient) return wrapper.instance as T;
    const moduleRef = moduleRefOf(wrapper.host);
    const resolve = (contextId: ContextId): Promise<T> =>
      moduleRef.resolve<unknown, T>(wrapper.token, contextId, { strict: true });
    return isStatic
      ? resolve(ContextIdFactory.create())
      : new PerRequest(resolve, wrapper.isDependencyTreeDurable(), wrapper.metatype);
  }

  /** `enhancer` is what `@UseGuards()` and its kin were given; `user` is the provider that they decorate. */
  async ofEnhancer<T>(enhancer: Type<T> | T, user: Wrapper, label: string): Promise<Slot<T>> {
    if (typeof enhancer !== 'function') {
      const wrapper = this.halfBuilt.get(enhancer);
      return wrapper ? this.ofWrapper(wrapper) : enhancer;
    }
    const type = enhancer as Type<T>;
    const wrapper = user.host?.injectables.get(type) ?? this.findAnywhere(type);
    if (wrapper) return this.ofWrapper(wrapper);
    if (!this.created.has(type)) this.created.set(type, await create(type as Type<object>, user, label));
    return this.created.get(type) as T;
  }

  private findAnywhere(type: Type): Wrapper | undefined {
    for (const { providers, injectables } of this.modules.values()) {
      const wrapper = providers.get(type) ?? injectables.get(type);
      if (wrapper) return wrapper;
    }
    return undefined;
  }
}

/** Nest's scanner never saw this class: it is named in the module's options, or on a provider made by a factory. */
async function create(type: Type<Partial<OnModuleInit>>, user: Wrapper, label: string): Promise<unknown> {
  const refusal = (why: string, cause?: unknown): Error =>
    new ForrstSetupError(
      `${label}: cannot apply ${type.name}, because ${why}. Add ${type.name} to the providers of a module that can build it`,
      { cause },
    );
  if ((Reflect.getMetadata(SCOPE_OPTIONS_METADATA, type) as ScopeOptions | undefined)?.scope === Scope.REQUEST) {
    throw refusal('it is request-scoped and no module provides it');
  }
  const instance = await moduleRefOf(user.host)
    .create<Partial<OnModuleInit>>(type)
    .catch((error: unknown) => Promise.reject(refusal('its dependencies are out of reach', error)));
  await instance.onModuleInit?.();
  return instance;
}
