import type { ErrorObject } from '../../../../protocol/src';

/** What was negotiated for a call. Read it with `ctx.get(ForrstLocale)`. */
export abstract class ForrstLocale {
  /** One of the server's languages, in the server's spelling. */
  abstract readonly language: string;
  /** An IANA zone. `UTC` unless the caller names one. */
  abstract readonly timezone: string;
  /** An ISO 4217 code: how the caller would like to see amounts. Nothing is converted. */
  abstract readonly currency: string | undefined;
}

/** Translates error and validation messages. */
export interface ErrorTranslator {
  /** The message for one entry of `errors`, or undefined if there is none in `locale.language`. */
  translate(error: Readonly<ErrorObject>, locale: ForrstLocale): string | undefined;
}
