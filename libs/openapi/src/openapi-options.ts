import { z } from 'zod';
import type { OpenApiDocument } from './document/write-document';

export const OPENAPI_OPTIONS = Symbol('ForrstOpenApiOptions');

export interface ForrstOpenApiOptions {
  /** Changes the document before it is served, to add `servers` or `security`, say. It gets a new copy each time. */
  transform?(document: OpenApiDocument): OpenApiDocument;
}

export const optionsSchema = z.strictObject({
  transform: z
    .custom<(document: OpenApiDocument) => unknown>((value) => typeof value === 'function', 'expected a function')
    .optional(),
});
