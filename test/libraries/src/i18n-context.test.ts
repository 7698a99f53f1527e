import { Controller, type DynamicModule } from '@nestjs/common';
import { AsyncOperation, ForrstModule } from 'nestjs-forrst';
import { I18n, I18nContext, I18nLang } from 'nestjs-i18n';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { forrst } from './recipes/i18n';
import { Both } from './support/both';
import { PLATFORMS, serve } from './support/serve';
import { translation } from './support/translation';

const GERMAN = { lang: 'de', injected: 'Guten Tag', current: 'Guten Tag' };
const ENGLISH = { lang: 'en', injected: 'Hello', current: 'Hello' };
const speaking = (language: string) => ({ 'accept-language': language });

@Controller()
class ShopController {
  @AsyncOperation()
  @Both('shop.greet')
  async greet(@I18n() i18n: I18nContext, @I18nLang() lang: string) {
    await setImmediate();
    return { lang, injected: i18n.t('shop.hello'), current: I18nContext.current()?.t('shop.hello') };
  }
}

for (const platform of PLATFORMS) {
  const start = (t: TestContext, module: DynamicModule) =>
    serve(t, platform, { imports: [translation(), module], controllers: [ShopController] });

  describe(`I18nContext on ${platform}`, () => {
    it("has the caller's language in the method", async (t) => {
      const { route, call } = await start(t, ForrstModule.forRoot());
      for (const expected of [GERMAN, ENGLISH]) {
        assert.deepEqual((await route('shop.greet', {}, speaking(expected.lang))).body, expected);
        assert.deepEqual((await call('shop.greet', {}, speaking(expected.lang))).body.result, expected);
      }
    });

    it('has it in an operation with the recipe', async (t) => {
      const { operation } = await start(t, forrst);
      const results = await Promise.all(['de', 'en'].map((lang) => operation('shop.greet', {}, speaking(lang))));
      assert.deepEqual(results, [GERMAN, ENGLISH]);
    });

    it('has the fallback language in an operation without the recipe', async (t) => {
      const { operation } = await start(t, ForrstModule.forRoot());
      assert.deepEqual(await operation('shop.greet', {}, speaking('de')), ENGLISH);
    });
  });
}
