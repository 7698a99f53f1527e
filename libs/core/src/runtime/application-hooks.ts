import {
  Inject,
  Injectable,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { setTimeout as sleep } from 'node:timers/promises';
import { startLast } from '../../../internals/src/nest-container';
import { logger, runLoggingFaults } from '../../../support/src/log';
import { ForrstBackend } from '../backend/forrst-backend';
import { RESOLVED_OPTIONS, type ResolvedOptions } from '../config/options-schema';
import { Catalog } from '../dispatch/catalog';
import { Dispatcher } from '../dispatch/dispatcher';
import type { RegisteredExtension } from '../extension/extension-registry';
import { ForrstSetupError } from '../support/setup-error';
import { Transports } from './transports';

/** Ties the service's start and end to the application's. */
@Injectable()
export class ApplicationHooks implements OnModuleInit, OnApplicationBootstrap, OnModuleDestroy, OnApplicationShutdown {
  private readonly started: RegisteredExtension[] = [];
  private backendIsOpen = true;
  private hasBooted = false;

  constructor(
    @Inject(RESOLVED_OPTIONS) private readonly options: ResolvedOptions,
    private readonly catalog: Catalog,
    private readonly dispatcher: Dispatcher,
    private readonly transports: Transports,
    private readonly backend: ForrstBackend,
    modules: ModulesContainer,
  ) {
    const hosts = [...modules.values()].filter((module) => module.providers.has(ApplicationHooks));
    if (hosts.length > 1)
      throw new ForrstSetupError(
        'ForrstModule is imported with forRoot more than once. It is global: import it in the root module only',
      );
    // Calls begin after every other module is ready, and drain before any closes what they use.
    hosts.forEach(startLast);
  }

  onModuleInit(): Promise<void> {
    return this.closingOnFailure(async () => {
      await this.catalog.load();
      this.catalog.extensions.checkSetup();
      const own = this.catalog.functions.all.map(({ definition }) => definition).filter(({ builtIn }) => !builtIn);
      this.transports.mount(own);
      for (const { name, version, label } of own) logger.log(`Mapped {${name}, ${version}} function to ${label}`);
      if (own.length === 0) logger.warn("Found no @ForrstFunction. List its class in a module's providers");
    });
  }

  onApplicationBootstrap(): Promise<void> {
    return this.closingOnFailure(async () => {
      for (const extension of this.catalog.extensions.all) {
        await extension.interceptor.start?.();
        this.started.push(extension);
      }
      await this.transports.start();
      this.hasBooted = true;
    });
  }

  async onModuleDestroy(): Promise<void> {
    const { tracker } = this.dispatcher;
    const { shutdownDelay, drainTimeout, gracePeriod } = this.options;
    if (tracker.leave() && this.hasBooted && shutdownDelay > 0) await sleep(shutdownDelay);
    await Promise.all([this.transports.drain(), tracker.drain(drainTimeout, gracePeriod)]);
    for (const { interceptor, label } of this.started.splice(0).reverse()) {
      await runLoggingFaults(`Stopping ${label}`, () => interceptor.stop?.());
    }
    await this.transports.stop();
  }

  async onApplicationShutdown(): Promise<void> {
    if (!this.backendIsOpen) return;
    this.backendIsOpen = false;
    await this.backend.close();
  }

  /** A failed boot must leave no connection that keeps the process alive. */
  private async closingOnFailure(boot: () => Promise<void>): Promise<void> {
    try {
      await boot();
    } catch (error) {
      await this.onModuleDestroy();
      await this.onApplicationShutdown();
      throw error;
    }
  }
}
