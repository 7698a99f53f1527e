export { ForrstLocale } from './forrst-locale';
export type { ErrorTranslator } from './forrst-locale';
export type { LocaleSettings } from './locale.extension';
