import type { Type } from '@nestjs/common';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import type { FunctionDefinition } from '../../../../core/src';
import { extraModelsOf } from '../../mechanisms/dto-metadata/swagger-metadata';

/** The classes that `@ApiExtraModels` lists anywhere, and to which `getSchemaPath` may therefore refer. */
export function findExtraModels(functions: readonly FunctionDefinition[], modules: ModulesContainer): Type[] {
  const controllers = [...modules.values()].flatMap((module) => [...module.controllers.keys()] as Type[]);
  return [...new Set([...functions.map((fn) => fn.class), ...controllers])].flatMap((type) => {
    const prototype = type.prototype as Record<string, object>;
    const methods = new MetadataScanner().getAllMethodNames(prototype).map((name) => prototype[name] as object);
    return [type, ...methods].flatMap(extraModelsOf);
  });
}
