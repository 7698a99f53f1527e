import { Cacheable, ForrstFunction, type CacheableOptions } from 'nestjs-forrst';
import { ext, startApp } from '../../support';

describe('@Cacheable', () => {
  it('covers the reads of a class, and other functions refuse before they run', async () => {
    const ran: string[] = [];
    @Cacheable()
    class Shelves {
      @ForrstFunction('shelves.list')
      list() {}

      @ForrstFunction('shelves.clear', { sideEffects: ['delete'] })
      clear() {
        ran.push('clear');
      }
    }
    class Books {
      @ForrstFunction('books.get')
      get() {
        ran.push('get');
      }
    }
    const app = await startApp({ providers: [Shelves, Books] });
    const ask = (name: string) => app.call(name, {}, { extensions: [ext('caching')] });

    expect((await ask('shelves.list')).data('caching').cache_status).toBe('miss');
    expect((await ask('shelves.clear')).code).toBe('EXTENSION_NOT_APPLICABLE');
    expect((await ask('books.get')).code).toBe('EXTENSION_NOT_APPLICABLE');
    expect(ran).toEqual([]);
  });

  it.each<[CacheableOptions, string]>([
    [{ maxAge: -1 }, 'option "maxAge"'],
    [{ store: true }, '"store" needs a "maxAge"'],
    [{ groups: () => [] }, '"groups" needs "store: true"'],
    [{ revision: 'absent' }, 'the name of a method of Faulty'],
    [{ revision: 'get' }, 'another method than the function itself'],
  ])('refuses to boot with %j', async (options, message) => {
    class Faulty {
      @Cacheable(options)
      @ForrstFunction('faulty.get')
      get() {}
    }

    await expect(startApp({ providers: [Faulty] })).rejects.toThrow(message);
  });

  it('refuses to boot with a cacheable write', async () => {
    class Faulty {
      @Cacheable()
      @ForrstFunction('faulty.set', { sideEffects: ['update'] })
      set() {}
    }

    await expect(startApp({ providers: [Faulty] })).rejects.toThrow('a function with side effects cannot be cached');
  });
});
