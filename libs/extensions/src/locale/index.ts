import { register } from '../registry';
import { LocaleExtension, type LocaleSettings } from './locale.extension';

export { ForrstLocale } from '../mechanisms/facts/forrst-locale';
export type { ErrorTranslator } from '../mechanisms/facts/forrst-locale';
export type { LocaleSettings } from './locale.extension';

declare module '../registry' {
  interface ExtensionSettings {
    locale?: LocaleSettings | boolean;
  }
}

register(LocaleExtension);
