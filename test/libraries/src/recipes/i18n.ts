import { ForrstModule } from 'nestjs-forrst';
import { I18nContext, I18nService } from 'nestjs-i18n';

export const forrst = ForrstModule.forRootAsync({
  inject: [I18nService],
  useFactory: (i18n: I18nService) => ({
    background: {
      capture: () => I18nContext.current()?.lang ?? 'en',
      restore: (lang: string, run) => I18nContext.createAsync(new I18nContext(lang, i18n), run),
    },
  }),
});
