import { Cacheable, ForrstFunction, type CacheableOptions } from 'nestjs-forrst';
import { startApp } from '../support';

describe('@Cacheable', () => {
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
