import type { ErrorObject } from '../../../protocol/src';
import { logger, messageOf } from '../../../support/src/log';
import type { Translation } from '../mechanisms/facts/call-facts';
import type { ErrorTranslator, ForrstLocale } from '../mechanisms/facts/forrst-locale';

export class ErrorTranslation implements Translation {
  constructor(
    private readonly translator: ErrorTranslator,
    private readonly locale: ForrstLocale,
    private readonly lastResort: string,
  ) {}

  /** In the call's language, else in the default one, else as it was written. */
  messageFor(error: ErrorObject): string {
    const { locale, lastResort } = this;
    const translated = this.ask(error, locale);
    if (translated !== undefined || locale.language === lastResort) return translated ?? error.message;
    return this.ask(error, { ...locale, language: lastResort }) ?? error.message;
  }

  private ask(error: ErrorObject, locale: ForrstLocale): string | undefined {
    try {
      const message: unknown = this.translator.translate(error, locale);
      if (message instanceof Promise) {
        message.catch(() => undefined);
        throw new TypeError('translate must return its message at once, not a promise');
      }
      return typeof message === 'string' && message !== '' ? message : undefined;
    } catch (fault) {
      logger.error(`Translating ${error.code} into ${locale.language} failed: ${messageOf(fault)}`);
      return undefined;
    }
  }
}
