import type { Type } from '@nestjs/common';
import { inspect } from 'node:util';
import { z } from 'zod';
import type { ScannedProvider } from '../../../internals/src/nest-container';
import { canonicalUrn, isVersion, type JsonObject } from '../../../protocol/src';
import { logger } from '../../../support/src/log';
import type { MaybePromise } from '../../../support/src/maybe-promise';
import type { FunctionDefinition } from '../functions/function-definition';
import { ForrstSetupError, parseSettings } from '../support/setup-error';
import { isStandardSchema, type StandardSchema } from '../support/standard-schema';
import type { Place } from '../validation/faults';
import { shapeSchema } from '../validation/shape';
import { validateDto } from '../validation/validate-dto';
import { validateSchema } from '../validation/validate-schema';
import { EXTENSION_METADATA } from './forrst-extension.decorator';
import type { Applicability, ForrstInterceptor } from './forrst-interceptor';
import { followsAcceptance, runsBeforeGuards, STAGES } from './stages';

const EXTENSION_URN = /^urn:(?:[a-z][a-z0-9-]*:)?forrst:ext((?::[a-z][a-z0-9-]*)+)$/;

const declarationSchema = z.strictObject({
  urn: z.string().regex(EXTENSION_URN, 'expected a lowercase URN such as "urn:acme:forrst:ext:audit"'),
  options: shapeSchema.optional(),
  stage: z.enum(STAGES).default('before-method'),
  always: z.boolean().default(false),
  background: z.boolean().optional(),
  echo: z.boolean().default(true),
  listed: z.boolean().default(true),
  optIn: z.boolean().default(false),
  functions: z.array(z.custom<Type>((value) => typeof value === 'function', 'expected a provider class')).default([]),
  version: z.string().refine(isVersion, 'expected a version such as "1.0.0"').default('1.0.0'),
  documentation: z.string().optional(),
});

export interface RegisteredExtension extends Omit<z.output<typeof declarationSchema>, 'options'> {
  /** Its key in the module's `extensions` option. */
  name: string;
  label: string;
  background: boolean;
  interceptor: ForrstInterceptor<unknown>;
  /** `index` is the entry's position in the request. */
  parseOptions(options: JsonObject, index: number): MaybePromise<unknown>;
}

/** The extensions that may run for one function, in order. */
export interface ExtensionPlan {
  /** Those that a request may declare. */
  accepted: ReadonlySet<RegisteredExtension>;
  outer: readonly PlannedExtension[];
  inner: readonly PlannedExtension[];
}

export interface PlannedExtension {
  extension: RegisteredExtension;
  always: boolean;
}

interface RegistrySettings {
  limits: { maxValidationErrors: number };
  extensions: Record<string, unknown>;
}

export class ExtensionRegistry {
  /** Those that are on, in stage order. */
  readonly all: readonly RegisteredExtension[];
  private readonly byUrn: ReadonlyMap<string, RegisteredExtension>;
  private readonly switchedOff: readonly RegisteredExtension[];
  private readonly warnedOf = new Set<RegisteredExtension>();

  constructor(providers: readonly ScannedProvider[], options: RegistrySettings) {
    const found = providers.flatMap((provider) => register(provider, options.limits.maxValidationErrors) ?? []);
    rejectDuplicates(found);
    checkSettings(options.extensions, found);
    const isOn = ({ name, optIn }: RegisteredExtension): boolean => (options.extensions[name] ?? !optIn) !== false;
    this.all = found
      .filter(isOn)
      .sort((a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage) || (a.urn < b.urn ? -1 : 1));
    this.switchedOff = found.filter((extension) => !isOn(extension));
    this.byUrn = new Map(this.all.map((extension) => [extension.urn, extension]));
  }

  find(canonical: string): RegisteredExtension | undefined {
    return this.byUrn.get(canonical);
  }

  /** Whether a provider's functions belong to an extension that is off. */
  hides(type: Type): boolean {
    return this.switchedOff.some(({ functions }) => functions.includes(type));
  }

  checkSetup(): void {
    for (const { interceptor } of [...this.all, ...this.switchedOff]) interceptor.checkSetup?.();
  }

  planFor(fn: FunctionDefinition): ExtensionPlan {
    const supported = this.readList(fn, 'supported');
    const excluded = this.readList(fn, 'excluded');
    const accepted = new Set<RegisteredExtension>();
    const outer: PlannedExtension[] = [];
    const inner: PlannedExtension[] = [];
    for (const extension of this.all) {
      const applies = this.applicability(extension, fn);
      if (applies === 'never') continue;
      // The lists limit what a caller may ask for. They never switch off what the server enforces.
      if ((supported?.includes(extension.urn) ?? true) && !excluded?.includes(extension.urn)) accepted.add(extension);
      (runsBeforeGuards(extension.stage) ? outer : inner).push({ extension, always: applies === 'always' });
    }
    return { accepted, outer, inner };
  }

  private applicability(extension: RegisteredExtension, fn: FunctionDefinition): Applicability {
    const answer: unknown = extension.interceptor.appliesTo?.(fn) ?? (extension.always ? 'always' : 'when-declared');
    if (answer === 'always' || answer === 'when-declared' || answer === 'never') return answer;
    if (!this.warnedOf.has(extension)) {
      this.warnedOf.add(extension);
      logger.warn(
        `${extension.label}.appliesTo returned ${inspect(answer)}, which counts as "when-declared". Return "always", "when-declared" or "never"`,
      );
    }
    return 'when-declared';
  }

  private readList(fn: FunctionDefinition, list: 'supported' | 'excluded'): string[] | undefined {
    const urns = fn.extensions?.[list]?.map(canonicalUrn);
    const unknown = urns?.find(
      (urn) => !this.byUrn.has(urn) && !this.switchedOff.some((extension) => extension.urn === urn),
    );
    if (unknown === undefined) return urns;
    throw new ForrstSetupError(
      `${fn.label}: extensions.${list} names ${unknown}, which no provider implements. Correct it, or add the extension to a module's providers`,
    );
  }
}

function register({ type, wrapper }: ScannedProvider, maxErrors: number): RegisteredExtension | undefined {
  const metadata: unknown = Reflect.getMetadata(EXTENSION_METADATA, type);
  if (metadata === undefined) return undefined;
  const label = type.name;
  const { options: shape, ...declared } = parseSettings(declarationSchema, metadata, `@ForrstExtension on ${label}`);
  if (!wrapper.isDependencyTreeStatic() || wrapper.isTransient) {
    throw new ForrstSetupError(
      `${label}: an extension must be a singleton. Remove its scope and its request-scoped dependencies, and read the request from call.ctx.request`,
    );
  }
  const interceptor = wrapper.instance as ForrstInterceptor<unknown>;
  if (typeof interceptor.intercept !== 'function') {
    throw new ForrstSetupError(
      `${label}: an extension must implement ForrstInterceptor. Add an intercept(call, next) method`,
    );
  }
  return {
    ...declared,
    urn: canonicalUrn(declared.urn),
    name: (EXTENSION_URN.exec(declared.urn)?.[1] ?? '')
      .slice(1)
      .replace(/[:-]+(.)/g, (_match, letter: string) => letter.toUpperCase()),
    label,
    background: declared.background ?? followsAcceptance(declared.stage),
    functions: [type, ...declared.functions],
    interceptor,
    parseOptions: optionsParser(shape, maxErrors),
  };
}

function optionsParser(
  shape: Type | StandardSchema | undefined,
  maxErrors: number,
): RegisteredExtension['parseOptions'] {
  if (!shape) return (options) => options;
  const places: Place[] = [];
  const placeOf = (index: number): Place => (places[index] ??= { pointer: `/extensions/${index}/options`, maxErrors });
  return isStandardSchema(shape)
    ? (options, index) => validateSchema(shape, options, placeOf(index))
    : (options, index) => validateDto(shape, options, placeOf(index));
}

function rejectDuplicates(extensions: readonly RegisteredExtension[]): void {
  for (const extension of extensions) {
    const first = extensions.find(({ urn }) => urn === extension.urn);
    if (first === extension) continue;
    throw new ForrstSetupError(
      `${first?.label} and ${extension.label} both implement ${extension.urn}. Give one of them another URN, and list each provider in one module only`,
    );
  }
}

function checkSettings(settings: Record<string, unknown>, extensions: readonly RegisteredExtension[]): void {
  const names = extensions.map(({ name }) => name).sort();
  for (const [name, value] of Object.entries(settings)) {
    const option = `ForrstModule: option "extensions.${name}"`;
    if (!names.includes(name))
      throw new ForrstSetupError(`${option} names no extension. Use one of: ${names.join(', ')}`);
    const isValid = value === undefined || typeof value === 'boolean' || (typeof value === 'object' && value !== null);
    if (!isValid) throw new ForrstSetupError(`${option}: expected an object of settings, or false to switch it off`);
  }
}
