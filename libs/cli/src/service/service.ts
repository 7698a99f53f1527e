import type { JsonObject } from '../../../protocol/src';

/** A JSON Schema. It comes from outside, so no keyword is trusted to have its proper type. */
export type Schema = unknown;

export interface FunctionError {
  code: string;
  description: string | undefined;
  /** Undefined if the document does not describe them. */
  details: Schema;
}

export interface FunctionVersion {
  name: string;
  version: string;
  description: string | undefined;
  deprecated: { reason?: string | undefined; sunset?: string | undefined } | undefined;
  /** Whether a call that names no version gets this one. */
  isDefault: boolean;
  arguments: JsonObject;
  result: Schema;
  stream: { required: boolean; resumable: boolean; chunk: Schema } | undefined;
  /** A code may occur more than once. */
  errors: FunctionError[];
  /** Whether it can run as an operation. */
  isAsync: boolean;
  /** What an official extension says of this function. */
  settingsOf(extension: string): JsonObject | undefined;
}

/** What either of the protocol's two documents says. */
export interface Service {
  title: string;
  /** As it was given, without an envelope. */
  document: JsonObject;
  /** By name, then by rising version. */
  functions: FunctionVersion[];
  /** What a `$ref` points at; undefined if that is not in the document. */
  resolve(ref: string): Schema;
  /** The names in a schema's `type`; undefined if it has none, or one that JSON Schema lacks. */
  typesOf(schema: JsonObject): string[] | undefined;
}

export const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textsIn = (value: unknown): string[] => listIn(value).filter((it) => typeof it === 'string');
