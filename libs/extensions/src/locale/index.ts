export type LocaleSettings = Record<string, never>;
