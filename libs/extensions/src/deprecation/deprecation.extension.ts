import type { CallHandler } from '@nestjs/common';
import { tap, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  toJsonValue,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import type { JsonObject } from '../../../protocol/src';
import { DEPRECATED_METADATA, type DeprecatedOptions } from '../mechanisms/facts/marks';
import { specificationOf } from '../mechanisms/settings/specification';
import { WatchedShape } from './watched-shape';

export type DeprecationSettings = Record<string, never>;

interface Deprecations {
  whole: DeprecatedOptions | undefined;
  arguments: WatchedShape | undefined;
  result: WatchedShape | undefined;
}

/** DTOs that refer to each other offer a caller very many paths to one deprecated property. */
const MOST_WARNINGS = 100;

const optionsSchema = z.object({
  acknowledge: z.array(z.string('Each id must be a string'), 'acknowledge must be an array of warning ids').nullish(),
});

type Options = z.output<typeof optionsSchema> | undefined;

@ForrstExtension({
  urn: 'urn:forrst:ext:deprecation',
  documentation: specificationOf('deprecation'),
  options: optionsSchema,
  stage: 'deprecation',
})
export class DeprecationExtension implements ForrstInterceptor<Options> {
  private readonly deprecations = new Map<FunctionDefinition, Deprecations>();
  /** Names of the functions that have a version which is not deprecated. */
  private readonly living = new Set<string>();

  constructor(config: ForrstConfig) {
    config.extensionSettings('deprecation', z.strictObject({}));
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const found = deprecationsOf(fn);
    if (!found.whole) this.living.add(fn.name);
    if (!found.whole && !found.arguments && !found.result) return 'when-declared';
    this.deprecations.set(fn, found);
    return 'always';
  }

  intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
    const { name, version } = call.fn;
    const { whole, arguments: inArguments, result: inResult } = this.deprecations.get(call.fn) ?? {};
    const acknowledged = new Set(call.options?.acknowledge);
    const warnings = new Map<string, JsonObject>();
    const warn = (type: string, label: string, target: string, options: DeprecatedOptions): void => {
      const urn = `deprecation:${name}:${label}`;
      if (acknowledged.has(urn) || warnings.size >= MOST_WARNINGS) return;
      warnings.set(urn, { urn, type, target, ...adviceOf(options, name) });
    };

    if (whole && this.living.has(name)) warn('version', `v${version}`, `${name}@${version}`, whole);
    else if (whole) warn('function', 'function', name, whole);
    inArguments?.find(call.arguments, (path, options) =>
      warn('argument', `arguments.${path}`, `${name}:arguments.${path}`, options),
    );
    call.onReply(() => {
      if (call.declared || warnings.size > 0) call.setData({ warnings: [...warnings.values()] });
    });
    if (!inResult) return next.handle();
    const warnOfField = (path: string, options: DeprecatedOptions): void =>
      warn('field', `result.${path}`, `result.${path}`, options);
    return next.handle().pipe(tap((result) => inResult.find(toJsonValue(result), warnOfField)));
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const whole = this.deprecations.get(fn)?.whole;
    if (!whole) return undefined;
    const deprecated = { reason: whole.message, sunset: whole.sunset };
    return { description: { deprecated }, discovery: { deprecated, stability: 'deprecated' }, summary: { deprecated } };
  }
}

function deprecationsOf(fn: FunctionDefinition): Deprecations {
  const declared = [fn.handler, fn.class].flatMap(
    (marked) => (Reflect.getMetadata(DEPRECATED_METADATA, marked) ?? []) as DeprecatedOptions[],
  );
  const inArguments = new WatchedShape();
  const inResult = new WatchedShape();
  for (const { type, field, schema } of fn.arguments) if (type && !schema) inArguments.addClass(type, 'input', field);
  const [returned] = [fn.returns].flat();
  if (typeof returned === 'function') inResult.addClass(returned, 'output');
  for (const options of declared) {
    if (options.argument) inArguments.addPath(options.argument, options);
    if (options.field) inResult.addPath(options.field, options);
  }
  return {
    whole: declared.find(({ argument, field }) => !argument && !field),
    arguments: inArguments.isEmpty ? undefined : inArguments,
    result: inResult.isEmpty ? undefined : inResult,
  };
}

function adviceOf({ message, sunset, replacement, documentation }: DeprecatedOptions, name: string): JsonObject {
  return {
    message,
    sunset_date: sunset,
    replacement: replacement?.version ? { function: name, ...replacement } : replacement,
    documentation,
  };
}
