import { Injectable, SetMetadata, applyDecorators, type Type } from '@nestjs/common';
import type { StandardSchema } from '../support/standard-schema';
import type { ExtensionStage } from './stages';

export interface ForrstExtensionOptions {
  /** `urn:VENDOR:forrst:ext:NAME` or `urn:forrst:ext:NAME`. NAME, in camel case, is its key in the module's `extensions`. */
  urn: string;
  /** A class-validator DTO or a Standard Schema for the request's options. */
  options?: Type | StandardSchema;
  /** Default `before-method`. */
  stage?: ExtensionStage;
  /** Run on every call, declared or not. `appliesTo` decides this per function. */
  always?: boolean;
  /** Run when a deferred call is executed. Default: true for the stages after `async`, which acceptance never reaches. */
  background?: boolean;
  /** Whether a declared entry is repeated in the response even without data. Default true. */
  echo?: boolean;
  /** Whether `capabilities` lists it. Default true. */
  listed?: boolean;
  /** Stay off unless the module's `extensions` names it. */
  optIn?: boolean;
  /** Providers whose functions exist only while this extension is on. Those on the extension's own class always count. */
  functions?: readonly Type[];
  /** Default `1.0.0`. */
  version?: string;
  /** A URL, for `capabilities`. */
  documentation?: string;
}

export const EXTENSION_METADATA = 'forrst:extension';

/** Marks a provider that implements `ForrstInterceptor` as a protocol extension. */
export function ForrstExtension(options: ForrstExtensionOptions): ClassDecorator {
  return applyDecorators(Injectable(), SetMetadata(EXTENSION_METADATA, options));
}
