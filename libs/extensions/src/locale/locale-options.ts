import { z } from 'zod';

export const MOST_PREFERENCES = 32;

const LANGUAGE_TAG = /^(?:[a-z]{2,8}|[ix](?=-))(?:-[a-z0-9]{1,8}){0,20}$/i;

export function isLanguageTag(text: string): boolean {
  return LANGUAGE_TAG.test(text);
}

/** In lower case, so the set is no larger than the IANA database. Asking `Intl` costs more than the rest of a call. */
const knownZones = new Set<string>();

function isTimeZone(name: string): boolean {
  if (!/^[a-z][\w+/-]{0,63}$/i.test(name)) return false;
  if (knownZones.has(name.toLowerCase())) return true;
  try {
    new Intl.DateTimeFormat('en', { timeZone: name });
  } catch {
    return false;
  }
  knownZones.add(name.toLowerCase());
  return true;
}

function checkedText(accepts: (text: string) => boolean, message: string): z.ZodString {
  return z.string(message).refine(accepts, message);
}

const tag = checkedText(isLanguageTag, 'Expected a language tag such as "pt-BR"');

export const localeOptions = z.object({
  language: tag,
  fallback: z.array(tag, 'fallback must be an array of language tags').max(MOST_PREFERENCES).nullish(),
  timezone: checkedText(isTimeZone, 'timezone must be an IANA zone such as "Europe/Lisbon"').nullish(),
  currency: checkedText((code) => /^[A-Z]{3}$/.test(code), 'currency must be an ISO 4217 code such as "EUR"').nullish(),
});

export type LocaleOptions = z.output<typeof localeOptions>;
