import {
  ValidationPipe,
  type CanActivate,
  type ExceptionFilter,
  type NestInterceptor,
  type PipeTransform,
  type Type,
} from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
} from '../../../internals/src/nest';
import { contextIdOf, type Wrapper } from '../../../internals/src/nest-container';
import { logger } from '../../../support/src/log';
import { readsBodyMembers } from '../../../support/src/reads-body';
import type { BoundFunction, NestBinding } from '../call/registered-function';
import type { ResolvedOptions } from '../config/options-schema';
import type { DeclaredFunction } from '../functions/read-functions';
import { PerRequest, type InstanceFinder, type Slot } from './instance-finder';
import { parameterWarnings } from './parameter-warnings';
import { parameterReader } from './parameters';
import { declaredHeaders, decoratorWarnings } from './route-decorators';
import { checkLibrariesOf } from './validation-pipes';

type Lookup = <T>(slot: Slot<T>) => T;

/**
 * Collects a function's provider and enhancers. Nest's own `ExternalContextCreator` is of no use here: it reduces an
 * Observable to a promise, offers no place between guards and interceptors, and skips some request-scoped guards.
 */
export class NestBinder {
  private readonly seenGuards = new Set<unknown>();

  constructor(
    private readonly finder: InstanceFinder,
    private readonly app: ApplicationConfig,
    private readonly options: ResolvedOptions,
  ) {}

  async prepare({ definition, method, parameters }: DeclaredFunction, host: Wrapper): Promise<BoundFunction> {
    const { app, finder, options } = this;
    const { builtIn, label } = definition;
    const find = <T>(enhancers: readonly (Type<T> | T)[]): Promise<Slot<T>[]> =>
      inOrder(enhancers, (enhancer) => finder.ofEnhancer(enhancer, host, label));
    const global = async <T>(singletons: T[], scoped: Wrapper[]): Promise<Slot<T>[]> => [
      ...(await find(singletons)),
      ...(await inOrder(scoped, (wrapper) => finder.ofWrapper<T>(wrapper))),
    ];
    const own = <T>(key: string): Promise<Slot<T>[]> =>
      find<T>(
        [definition.class, definition.handler].flatMap(
          (target) => (Reflect.getMetadata(key, target) as T[] | undefined) ?? [],
        ),
      );

    const instance = await finder.ofWrapper<object>(host);
    const globalGuards = builtIn?.open
      ? []
      : [
          ...(await global(app.getGlobalGuards(), app.getGlobalRequestGuards())),
          ...(await find(builtIn ? options.guards : [])),
        ];
    const ownGuards = await own<CanActivate>(GUARDS_METADATA);
    const interceptors = [
      ...(builtIn ? [] : await global(app.getGlobalInterceptors(), app.getGlobalRequestInterceptors())),
      ...(await own<NestInterceptor>(INTERCEPTORS_METADATA)),
    ];
    const pipes = [
      ...(builtIn ? [] : await global(app.getGlobalPipes(), app.getGlobalRequestPipes())),
      ...(await own<PipeTransform>(PIPES_METADATA)),
    ];
    const globalFilters = (await global(app.getGlobalFilters(), app.getGlobalRequestFilters())).reverse();
    const filters = [...(await own<ExceptionFilter>(EXCEPTION_FILTERS_METADATA)).reverse(), ...globalFilters];
    const parameterPipes = await inOrder(parameters, (parameter) => find(parameter.pipes));
    const warnings = parameters.flatMap((parameter, position) =>
      parameterWarnings(parameter, [...pipes, ...(parameterPipes[position] ?? [])], app.getGlobalPrefix()),
    );
    if (!builtIn) warnings.push(...[...globalGuards, ...ownGuards].flatMap((guard) => this.warningOf(guard)));
    for (const warning of new Set([...warnings, ...decoratorWarnings(definition.handler)]))
      logger.warn(`${label}: ${warning}`);
    for (const pipe of [...pipes, ...parameterPipes.flat()])
      if (pipe instanceof ValidationPipe) await checkLibrariesOf(pipe);
    const headers = declaredHeaders(definition.handler);

    const assemble = (lookup: Lookup): NestBinding => ({
      instance: lookup(instance),
      method,
      globalGuards: globalGuards.map(lookup),
      ownGuards: ownGuards.map(lookup),
      interceptors: interceptors.map(lookup),
      filters: filters.map(lookup),
      headers,
      readParameters: parameterReader(
        parameters.map((parameter, position) => ({
          ...parameter,
          pipes: (parameterPipes[position] ?? []).map(lookup),
        })),
        { sharedPipes: pipes.map(lookup), maxErrors: options.limits.maxValidationErrors, app },
      ),
    });
    const slots: unknown[] = [
      instance,
      globalGuards,
      ownGuards,
      interceptors,
      pipes,
      filters,
      parameterPipes.flat(),
    ].flat();
    const scoped = slots.filter((slot) => slot instanceof PerRequest);
    return {
      bind: binderFor(assemble, scoped, host),
      staticFilters: { global: singletonsAmong(globalFilters), all: singletonsAmong(filters) },
    };
  }

  /** Once for each guard. */
  private warningOf(guard: Slot<CanActivate>): string[] {
    const type = guard instanceof PerRequest ? guard.type : guard.constructor;
    const code: unknown = type === Object ? Reflect.get(guard, 'canActivate') : type;
    if (this.seenGuards.has(code)) return [];
    this.seenGuards.add(code);
    if (!readsBodyMembers(code)) return [];
    return [
      `the guard ${type?.name} reads request.body, which for a call is the envelope. Read the arguments with ForrstExecutionContext.create(context).getArguments()`,
    ];
  }
}

function singletonsAmong<T>(slots: readonly Slot<T>[]): T[] {
  return slots.filter((slot): slot is T => !(slot instanceof PerRequest));
}

function binderFor(
  assemble: (lookup: Lookup) => NestBinding,
  scoped: PerRequest<unknown>[],
  host: Wrapper,
): BoundFunction['bind'] {
  if (scoped.length === 0) {
    const binding = assemble(<T>(slot: Slot<T>) => slot as T);
    return () => binding;
  }
  const isDurable = scoped.every((slot) => slot.isDurable);
  return async (request) => {
    const contextId = contextIdOf(request, host.host, isDurable);
    const instances = await inOrder(scoped, (slot) => slot.resolve(contextId));
    return assemble(<T>(slot: Slot<T>) => (slot instanceof PerRequest ? (instances[scoped.indexOf(slot)] as T) : slot));
  };
}

async function inOrder<T, U>(items: readonly T[], step: (item: T) => Promise<U>): Promise<U[]> {
  const results: U[] = [];
  for (const item of items) results.push(await step(item));
  return results;
}
