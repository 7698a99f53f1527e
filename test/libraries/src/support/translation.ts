import { AcceptLanguageResolver, I18nModule } from 'nestjs-i18n';
import { join } from 'node:path';

export const translation = () =>
  I18nModule.forRoot({
    fallbackLanguage: 'en',
    loaderOptions: { path: join(__dirname, '../../translations') },
    resolvers: [AcceptLanguageResolver],
  });
