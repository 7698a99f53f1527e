import type { Provider } from '@nestjs/common';
import { LocaleExtension } from './locale.extension';

export const localeProviders: Provider[] = [LocaleExtension];
