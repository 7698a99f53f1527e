import { Inject, Injectable } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { ForrstConfig, ForrstRuntime, type ForrstContext, type FunctionDefinition } from '../../../core/src';
import { ForrstError, type JsonObject } from '../../../protocol/src';
import { renderDocument, type DocumentFormat } from './documents';
import { modelOf, type FunctionModel } from './function-model';
import { findExtraModels } from './schema/extra-models';
import { FunctionSchemas } from './schema/function-schemas';
import type { Dialect } from './schema/json-schema';
import { SourceTypes } from './source-types';
import { renderSummary, type SummaryOptions } from './summary';

/** Renders the discoverable functions. Schemas are worked out on first use; extensions are asked every time. */
@Injectable()
export class ServiceCatalog {
  // As a parameter of the constructor, it would be part of the public declarations.
  @Inject(SourceTypes) private readonly types!: SourceTypes;
  private readonly schemas: Partial<Record<Dialect, FunctionSchemas>> = {};

  constructor(
    private readonly runtime: ForrstRuntime,
    private readonly config: ForrstConfig,
    private readonly app: ApplicationConfig,
    private readonly modules: ModulesContainer,
  ) {}

  /** `ctx` decides how URNs are spelled. */
  document(format: DocumentFormat, ctx?: ForrstContext, name?: string, version?: string): JsonObject {
    const schemas = this.schemasIn('draft-07');
    const functions = this.find(name, version).filter((fn) => version === undefined || fn.version === version);
    return renderDocument(format, this.config.service, this.models(functions, schemas, ctx), schemas.set);
  }

  summary(name: string, options: SummaryOptions, ctx?: ForrstContext): JsonObject {
    const schemas = this.schemasIn('draft-2020-12');
    return renderSummary(this.models(this.find(name, options.version), schemas, ctx), schemas.set, options);
  }

  /** Every version of `name`, provided that `version` is among them. What is hidden is not found. */
  private find(name: string | undefined, version: string | undefined): FunctionDefinition[] {
    const found = this.runtime.functions.filter((fn) => fn.discoverable && (name === undefined || fn.name === name));
    if (name !== undefined && found.length === 0) {
      throw new ForrstError('FUNCTION_NOT_FOUND', `Function not found: ${name}`, { details: { function: name } });
    }
    const available = found.map((fn) => fn.version);
    if (version === undefined || available.includes(version)) return found;
    throw new ForrstError('VERSION_NOT_FOUND', `${name} has no version ${version}`, {
      details: { function: name, requested_version: version, available_versions: available },
    });
  }

  private models(functions: FunctionDefinition[], schemas: FunctionSchemas, ctx?: ForrstContext): FunctionModel[] {
    const spell = (urn: string): string => (ctx ? this.runtime.spellUrn(urn, ctx) : urn);
    return functions.map((fn) => ({
      ...modelOf(fn, schemas.of(fn), this.runtime, spell),
      fn: { ...fn, description: fn.description ?? this.types.descriptionOf(fn) },
    }));
  }

  private schemasIn(dialect: Dialect): FunctionSchemas {
    return (this.schemas[dialect] ??= new FunctionSchemas(
      dialect,
      this.app.getGlobalPipes(),
      this.types,
      findExtraModels(this.runtime.functions, this.modules),
    ));
  }
}
