import type { CallHandler, Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { catchError, throwError, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  ForrstSetupError,
  type Applicability,
  type ExtensionCall,
  type ExtensionCapabilities,
  type ForrstInterceptor,
} from '../../../core/src';
import { ForrstError } from '../../../protocol/src';
import { Translation } from '../mechanisms/facts/call-facts';
import { ForrstLocale, type ErrorTranslator } from '../mechanisms/facts/forrst-locale';
import { specificationOf } from '../mechanisms/settings/specification';
import { ErrorTranslation } from './error-translation';
import { Languages } from './languages';
import { localeOptions, type LocaleOptions } from './locale-options';

export interface LocaleSettings {
  /** The language tags that the service has. With these, `Accept-Language` counts too. */
  languages?: readonly string[];
  /** For a caller who accepts none of them. Default `en`. */
  defaultLanguage?: string;
  /** The class of a provider in any module, or an object. */
  translator?: Type<ErrorTranslator> | ErrorTranslator;
}

const serverTag = z.string().refine(suitsIntl, 'expected a language tag such as "pt-BR"');
const settingsSchema = z.strictObject({
  languages: z.array(serverTag).optional(),
  defaultLanguage: serverTag.optional(),
  translator: z
    .custom<LocaleSettings['translator']>(
      (value) => typeof value === 'function' || isTranslator(value),
      'expected a provider class, or an object with a translate method',
    )
    .optional(),
});

type Options = LocaleOptions | undefined;

@ForrstExtension({
  urn: 'urn:forrst:ext:locale',
  documentation: specificationOf('locale'),
  options: localeOptions,
  stage: 'locale',
  background: true,
})
export class LocaleExtension implements ForrstInterceptor<Options> {
  private readonly settings: LocaleSettings;
  private readonly languages: Languages;
  private translator: ErrorTranslator | undefined;

  constructor(
    config: ForrstConfig,
    private readonly modules: ModuleRef,
  ) {
    this.settings = config.extensionSettings('locale', settingsSchema);
    this.languages = new Languages(this.settings.languages ?? [], this.settings.defaultLanguage ?? 'en');
  }

  appliesTo(): Applicability {
    const { languages, defaultLanguage, translator } = this.settings;
    return languages || defaultLanguage || translator ? 'always' : 'when-declared';
  }

  start(): void {
    const { translator } = this.settings;
    this.translator = typeof translator === 'function' ? this.findProvider(translator) : translator;
  }

  intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
    const locale = (call.background?.carried as ForrstLocale | undefined) ?? this.negotiate(call);
    call.provide(ForrstLocale, locale);
    call.carry(locale);
    call.setHeader('Content-Language', locale.language);
    if (call.options) {
      const { language, timezone, currency } = call.options;
      call.setData({
        language: locale.language,
        fallback_used: locale.language.toLowerCase() !== language.toLowerCase(),
        timezone: timezone ?? undefined,
        currency: currency ?? undefined,
      });
    }
    if (!this.translator) return next.handle();
    const translation = new ErrorTranslation(this.translator, locale, this.languages.lastResort);
    call.provide(Translation, translation);
    return next.handle().pipe(catchError((error: unknown) => throwError(() => translated(error, translation))));
  }

  capabilities(): ExtensionCapabilities {
    return { entry: { supported_languages: this.languages.all, default_language: this.languages.lastResort } };
  }

  private negotiate({ options, ctx }: ExtensionCall<Options>): ForrstLocale {
    const language = options
      ? this.languages.lookUp([options.language, ...(options.fallback ?? [])])
      : this.languages.lookUpHeader(ctx.request.headers['accept-language']);
    return { language, timezone: options?.timezone ?? 'UTC', currency: options?.currency ?? undefined };
  }

  private findProvider(type: Type<ErrorTranslator>): ErrorTranslator {
    const place = 'ForrstModule: option "extensions.locale.translator"';
    let provider: unknown;
    try {
      provider = this.modules.get(type, { strict: false });
    } catch (cause) {
      throw new ForrstSetupError(`${place}: add ${type.name} to a module's providers, as a singleton`, { cause });
    }
    if (isTranslator(provider)) return provider;
    throw new ForrstSetupError(`${place}: give ${type.name} a translate(error, locale) method`);
  }
}

function translated(error: unknown, translation: Translation): unknown {
  if (!(error instanceof ForrstError)) return error;
  const entries = error.errors.map((entry) => ({ ...entry, message: translation.messageFor(entry) }));
  const isChanged = entries.some(({ message }, index) => message !== error.errors[index]?.message);
  return isChanged ? ForrstError.fromObjects(entries, error) : error;
}

function isTranslator(value: unknown): value is ErrorTranslator {
  return typeof (value as Partial<ErrorTranslator> | null | undefined)?.translate === 'function';
}

/** So that a function can hand the negotiated language to any formatter. */
function suitsIntl(tag: string): boolean {
  try {
    return Intl.getCanonicalLocales(tag).length === 1;
  } catch {
    return false;
  }
}
