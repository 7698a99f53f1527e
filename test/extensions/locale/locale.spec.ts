import { Injectable, UseGuards } from '@nestjs/common';
import { IsInt, IsString } from 'class-validator';
import fc from 'fast-check';
import {
  Args,
  AsyncOperation,
  Ctx,
  DryRun,
  ForrstContext,
  ForrstError,
  ForrstFunction,
  ForrstLocale,
  Streamable,
  type ErrorTranslator,
  type LocaleSettings,
} from 'nestjs-forrst';
import type { ErrorObject } from 'nestjs-forrst/protocol';
import { concat, of, throwError } from 'rxjs';
import { asUser, ext, HeaderUserGuard, logs, startApp, until, useApp } from '../../support';

const MESSAGES: Record<string, Record<string, string>> = {
  sv: { SOLD_OUT: 'Slutsåld', FORBIDDEN: 'Åtkomst nekad', isInt: 'Ange ett heltal' },
  en: { CLOSED: 'We are closed' },
};

@Injectable()
class Translator implements ErrorTranslator {
  translate({ code, details }: ErrorObject, { language }: ForrstLocale) {
    if (code === 'UNTRANSLATABLE') throw new Error('No bundle');
    return MESSAGES[language]?.[(details?.constraint as string | undefined) ?? code];
  }
}

class Purchase {
  @IsInt() count!: number;
  @IsString() sku!: string;
}

@Injectable()
@UseGuards(HeaderUserGuard)
class Shop {
  @AsyncOperation()
  @ForrstFunction('shop.locale')
  locale(@Ctx() ctx: ForrstContext) {
    return { ...ctx.get(ForrstLocale), at: new Date(0), amount: 1234.5 };
  }

  @DryRun(() => ({ wouldAffect: [] }))
  @ForrstFunction('shop.buy')
  buy(@Args() _purchase: Purchase) {}

  @AsyncOperation()
  @Streamable()
  @ForrstFunction('shop.fail')
  fail(@Args('code') code: string) {
    const error = new ForrstError(code, 'As written', { status: 409, retryable: true, details: { left: 0 } });
    return concat(
      of(1),
      throwError(() => error),
    );
  }
}

describe('locale', () => {
  const locale = { languages: ['sv', 'pt-BR', 'sr-Latn', 'sr'], translator: Translator };
  const app = useApp({ providers: [Shop, Translator], options: { extensions: { locale } } });
  const ask = (options: unknown, headers = {}) =>
    app.call('shop.locale', {}, { extensions: [ext('locale', options)], headers });
  const SWEDISH = { headers: { 'accept-language': 'sv-SE' } };

  it.each([
    ['sv', undefined, 'sv', false],
    ['PT-br', undefined, 'pt-BR', false],
    ['sr-Latn-RS', ['sv'], 'sr-Latn', true],
    ['sr-Cyrl', undefined, 'sr', true],
    ['pt', undefined, 'en', true],
    ['de', ['fr', 'sv-FI', 'sr'], 'sv', true],
  ])('answers %s with the fallbacks %j in %s', async (language, fallback, applied, fallback_used) => {
    const reply = await ask({ language, fallback });

    expect(reply.data('locale')).toEqual({ language: applied, fallback_used });
    expect([reply.result.language, reply.headers.get('content-language')]).toEqual([applied, applied]);
  });

  it('hands the zone and the currency to the function, and rewrites no value', async () => {
    const options = { language: 'sv', timezone: 'Europe/Stockholm', currency: 'SEK' };
    const reply = await ask(options);

    expect(reply.result).toEqual({ ...options, at: '1970-01-01T00:00:00.000Z', amount: 1234.5 });
    expect(reply.data('locale')).toEqual({ ...options, fallback_used: false });
    expect((await ask({ language: 'sv' })).result.timezone).toBe('UTC');
  });

  it.each([
    ['sv;q=0.4, pt-BR;q=0.8', 'pt-BR'],
    ['de, SV-se;q=0.5, *;q=0.9', 'sv'],
    ['sv;q=0, de', 'en'],
    [';;=,\t,q', 'en'],
    ['', 'en'],
  ])('reads Accept-Language %j as %s, and adds no entry', async (header, language) => {
    const reply = await app.call('shop.locale', {}, { headers: { 'accept-language': header } });

    expect([reply.result.language, reply.headers.get('content-language')]).toEqual([language, language]);
    expect(reply.body.extensions).toBeUndefined();
  });

  it('lets the options replace the header whole', async () => {
    expect((await ask({ language: 'de' }, SWEDISH.headers)).result.language).toBe('en');
  });

  it('translates the message of an error and nothing else of it', async () => {
    const reply = await app.call(
      'shop.fail',
      { code: 'SOLD_OUT' },
      { extensions: [ext('locale', { language: 'sv' })] },
    );

    expect([reply.status, reply.error]).toEqual([409, { code: 'SOLD_OUT', message: 'Slutsåld', details: { left: 0 } }]);
    expect([reply.data('locale').language, reply.data('retry').allowed]).toEqual(['sv', true]);
  });

  it.each([
    ['CLOSED', 'We are closed', 0],
    ['OTHER', 'As written', 0],
    ['UNTRANSLATABLE', 'As written', 2],
  ])('falls back for %s', async (code, message, faults) => {
    expect((await app.call('shop.fail', { code }, SWEDISH)).error).toMatchObject({ code, message });
    expect(logs.filter(({ text }) => text.includes('No bundle'))).toHaveLength(faults);
  });

  it('translates validation, also in a dry run, and the refusal of a guard', async () => {
    const messages = [{ message: 'Ange ett heltal' }, { message: 'sku must be a string' }];
    const refused = await app.call('shop.buy', {}, { headers: { ...SWEDISH.headers, ...asUser('banned').headers } });
    const preview = await app.call('shop.buy', {}, { ...SWEDISH, extensions: [ext('dry-run', { enabled: true })] });

    expect((await app.call('shop.buy', {}, SWEDISH)).body.errors).toMatchObject(messages);
    expect(preview.data('dry-run').validation_errors).toMatchObject(messages);
    expect(refused.error.message).toBe('Åtkomst nekad');
  });

  it('translates the error that ends a stream', async () => {
    const stream = await app.stream('shop.fail', { code: 'SOLD_OUT' }, SWEDISH);

    expect(stream.response.headers.get('content-language')).toBe('sv');
    expect((await stream.rest()).find(({ event }) => event === 'error')?.data).toMatchObject({ message: 'Slutsåld' });
  });

  it('keeps the language of the header for an operation', async () => {
    const endOf = async (name: string) => {
      const extensions = [ext('async', { preferred: true })];
      const { poll } = (await app.call(name, { code: 'SOLD_OUT' }, { ...SWEDISH, extensions })).data('async');
      return until(async () => {
        const { result } = await app.call(poll.function, poll.arguments);
        return result.result ?? result.errors;
      });
    };

    expect((await endOf('shop.locale')).language).toBe('sv');
    expect((await endOf('shop.fail'))[0].message).toBe('Slutsåld');
  });

  it.each([
    ['language', undefined],
    ['language', 'sv_SE'],
    ['language', 'sv\r\nx: y'],
    ['fallback', 'en'],
    ['timezone', 'Mars/Olympus'],
    ['timezone', '+02:00'],
    ['currency', 'kronor'],
  ])('points at %s: %j', async (option, value) => {
    const { error } = await ask({ language: 'sv', [option]: value });

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${option}` } });
  });

  it('finds one of its languages for any header', async () => {
    const piece = fc.constantFrom('sv', 'pt', '-BR', '-', ',', ';q=', '0', '.5', '*', ' ', '__proto__', '"');
    const property = fc.asyncProperty(fc.string({ unit: piece }), async (header) => {
      const { result } = await app.call('shop.locale', {}, { headers: { 'accept-language': header } });
      expect([...locale.languages, 'en']).toContain(result.language);
    });
    await fc.assert(property, { seed: 6, numRuns: 30 });
  });

  it('lists its languages in both capabilities functions', async () => {
    for (const name of ['urn:cline:forrst:fn:capabilities', 'urn:cline:forrst:ext:discovery:fn:capabilities']) {
      expect((await app.call(name)).result.extensions).toContainEqual(
        expect.objectContaining({ supported_languages: [...locale.languages, 'en'], default_language: 'en' }),
      );
    }
  });

  it('leaves undeclared calls alone until it is set up, and has a settable last resort', async () => {
    const plain = await startApp({ providers: [Shop] });
    const finnish = await startApp({
      providers: [Shop],
      options: { extensions: { locale: { defaultLanguage: 'fi' } } },
    });

    expect((await plain.call('shop.locale', {}, SWEDISH)).result.language).toBeUndefined();
    expect((await finnish.call('shop.locale', {}, SWEDISH)).result.language).toBe('fi');
  });

  it.each<[LocaleSettings, string]>([
    [{ languages: ['sv_SE'] }, 'extensions.locale.languages.0'],
    [{ translator: Translator }, "add Translator to a module's providers"],
    [{ translator: Shop as never }, 'give Shop a translate(error, locale) method'],
  ])('refuses to boot with %p', async (settings, message) => {
    const options = { extensions: { locale: settings } };

    await expect(startApp({ providers: [Shop], options })).rejects.toThrow(message);
  });
});
