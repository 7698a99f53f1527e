// What the decorators and the CLI plugin of @nestjs/swagger record. It need not be installed, nor have made a document.
import type { Type } from '@nestjs/common';
import { isJsonObject, type JsonObject } from '../../../../protocol/src';

const PROPERTY = 'swagger/apiModelProperties';
const PLUGIN_FACTORY = '_OPENAPI_METADATA_FACTORY';

/** The options of `@ApiProperty` or `@ApiResponse`. */
export type SwaggerOptions = JsonObject;

export interface DocumentedProperty {
  options: SwaggerOptions;
  /** Those among them that the plugin has written. */
  generated: SwaggerOptions;
}

/** By property, those of a base class first. */
export function documentedProperties(type: Type): Map<string, DocumentedProperty> {
  const prototype = type.prototype as Record<string, unknown>;
  const fromPlugin = pluginMetadataOf(type);
  const decorated = ((Reflect.getMetadata(`${PROPERTY}Array`, prototype) ?? []) as string[]).map((key) => key.slice(1));
  // Making a document copies the plugin's metadata to the decorators'. The order must not show whether that has happened.
  const properties = [...new Set([...fromPlugin.keys(), ...decorated])].filter(
    (property) => !isHidden(type, property) && !isMethod(prototype, property),
  );
  return new Map(
    properties.map((property) => {
      const generated = fromPlugin.get(property) ?? {};
      const own = { ...(Reflect.getMetadata(PROPERTY, prototype, property) as SwaggerOptions | undefined) };
      // The decorator falls back on the reflected type, about which the plugin knows more.
      if (own.type === Reflect.getMetadata('design:type', prototype, property) && !own.isArray) delete own.type;
      const { enum: values, ...beyondEnum } = generated;
      return [property, { options: { ...(own.items ? beyondEnum : generated), ...own }, generated }];
    }),
  );
}

/** Whether `@ApiHideProperty` is the last word on it. */
export function isHidden(type: Type, property: string): boolean {
  const speaker = lineOf(type).findLast(({ prototype }) =>
    [PROPERTY, 'swagger/apiModelPropertyHidden'].some((key) =>
      Reflect.hasOwnMetadata(key, prototype as object, property),
    ),
  );
  return !!speaker && Reflect.hasOwnMetadata('swagger/apiModelPropertyHidden', speaker.prototype as object, property);
}

/** From `@ApiSchema`. */
export function documentedClass(type: Type): { name?: string; description?: string } {
  return (Reflect.getOwnMetadata('swagger/apiSchema', type) as object[] | undefined)?.at(-1) ?? {};
}

/** From `@ApiExtraModels`, on a class or a method. */
export function extraModelsOf(target: object): Type[] {
  return (Reflect.getMetadata('swagger/apiExtraModels', target) ?? []) as Type[];
}

/** The successful responses that are documented for a method, the most telling first. */
export function documentedResponses(type: Type, handler: { name: string }): SwaggerOptions[] {
  const successesOf = (target: object): SwaggerOptions[] =>
    Object.entries((Reflect.getMetadata('swagger/apiResponse', target) ?? {}) as Record<string, SwaggerOptions>)
      .filter(([status], _index, all) => status.startsWith('2') || (status === 'default' && all.length === 1))
      .map(([, response]) => response);
  const generated = pluginMetadataOf(type).get(handler.name);
  return [...successesOf(handler), ...(generated ? [generated] : []), ...successesOf(type)];
}

function pluginMetadataOf(type: Type): Map<string, SwaggerOptions> {
  const found = new Map<string, SwaggerOptions>();
  for (const owner of lineOf(type).filter((it) => Object.hasOwn(it, PLUGIN_FACTORY))) {
    const metadata = (Reflect.get(owner, PLUGIN_FACTORY) as () => JsonObject).call(owner);
    for (const [key, options] of Object.entries(metadata)) if (isJsonObject(options)) found.set(key, options);
  }
  return found;
}

/** The class and its bases, those first. */
function lineOf(type: unknown): Type[] {
  return typeof type === 'function' && type.prototype ? [...lineOf(Object.getPrototypeOf(type)), type as Type] : [];
}

/** Without running a getter. */
function isMethod(prototype: object | null, property: string): boolean {
  if (!prototype) return false;
  const own = Object.getOwnPropertyDescriptor(prototype, property);
  return own ? typeof own.value === 'function' : isMethod(Object.getPrototypeOf(prototype) as object | null, property);
}
