import { Injectable, NotFoundException } from '@nestjs/common';
import { Expose, Type } from 'class-transformer';
import { IsOptional, IsString, ValidateNested } from 'class-validator';
import fc from 'fast-check';
import { Args, Deprecated, ForrstFunction, Streamable } from 'nestjs-forrst';
import { of } from 'rxjs';
import { ext, useApp, type Reply } from '../../support';

class Address {
  @Deprecated({ message: 'Use postcode.', replacement: { argument: 'postcode' } })
  @IsOptional()
  @IsString()
  zip?: string;
}

class Parcel {
  @Deprecated({ message: 'Always insured.' })
  @Expose({ name: 'is_insured' })
  insured?: boolean;

  @ValidateNested()
  from?: Address;

  @Type(() => Address)
  stops?: Address[];

  @Type(() => Parcel)
  inner?: Parcel;
}

class ExpressParcel extends Parcel {
  @Deprecated({ message: 'Always fast.' })
  fast?: boolean;
}

class Label {
  @Deprecated({ message: 'Read barcode.', sunset: '2031-03-01' })
  code?: string;
}

@Injectable()
class Post {
  @Deprecated({
    message: 'Move to 2.0.0.',
    sunset: '2001-02-01',
    replacement: { version: '2.0.0' },
    documentation: 'https://example.com/v2',
  })
  @ForrstFunction('post.find')
  findV1(@Args('missing') missing?: boolean) {
    if (missing) throw new NotFoundException();
    return 1;
  }

  @ForrstFunction('post.find', { version: '2.0.0' })
  find() {
    return 2;
  }

  @ForrstFunction('post.send')
  send(@Args() _parcel: Parcel) {}

  @ForrstFunction('post.rush')
  rush(@Args('parcel') _parcel: ExpressParcel) {}

  @Streamable()
  @ForrstFunction('post.labels', { returns: [Label] })
  labels(@Args('labels') labels: object[]) {
    return of(...labels);
  }

  @Deprecated({ argument: 'filter.old', message: 'Use filter.new.' })
  @Deprecated({ field: 'total', message: 'Count the rows.' })
  @ForrstFunction('post.search')
  search() {
    return { total: 0 };
  }
}

@Deprecated({ message: 'Telegrams are over.', replacement: { function: 'post.send' } })
@Injectable()
class Telegrams {
  @Deprecated({ argument: 'stop', message: 'Use a full stop.' })
  @ForrstFunction('telegram.send')
  send() {}
}

describe('deprecation', () => {
  const app = useApp({ providers: [Post, Telegrams] });
  const v1 = { version: '1.0.0' };
  const targets = (reply: Reply) => reply.data('deprecation')?.warnings.map(({ target }: any) => target);

  it('answers as usual, also after the sunset, and warns unasked', async () => {
    const reply = await app.call('post.find', {}, v1);

    expect(reply.result).toBe(1);
    expect(reply.data('deprecation').warnings).toEqual([
      {
        urn: 'deprecation:post.find:v1.0.0',
        type: 'version',
        target: 'post.find@1.0.0',
        message: 'Move to 2.0.0.',
        sunset_date: '2001-02-01',
        replacement: { function: 'post.find', version: '2.0.0' },
        documentation: 'https://example.com/v2',
      },
    ]);
  });

  it('warns on an error', async () => {
    const reply = await app.call('post.find', { missing: true }, v1);

    expect([reply.code, targets(reply)]).toEqual(['NOT_FOUND', ['post.find@1.0.0']]);
  });

  it('adds nothing to a current version, or an empty list if asked', async () => {
    expect((await app.call('post.find')).body.extensions).toBeUndefined();
    expect(targets(await app.call('post.find', {}, { extensions: [ext('deprecation')] }))).toEqual([]);
  });

  it('names the function when no version is left, beside other warnings', async () => {
    expect((await app.call('telegram.send', { stop: true })).data('deprecation').warnings).toMatchObject([
      { type: 'function', target: 'telegram.send', replacement: { function: 'post.send' } },
      { type: 'argument', target: 'telegram.send:arguments.stop' },
    ]);
  });

  it('drops acknowledged warnings, for that request only', async () => {
    const acknowledge = ['deprecation:telegram.send:function', 'unknown'];
    const reply = await app.call('telegram.send', { stop: 1 }, { extensions: [ext('deprecation', { acknowledge })] });

    expect(targets(reply)).toEqual(['telegram.send:arguments.stop']);
    expect(targets(await app.call('telegram.send'))).toEqual(['telegram.send']);
  });

  it.each([
    ['post.send', { from: {}, fast: true }, undefined],
    ['post.send', { is_insured: false }, ['is_insured']],
    ['post.send', { from: { zip: '1' }, stops: [{}, { zip: '2' }, { zip: '3' }] }, ['stops.zip', 'from.zip']],
    ['post.send', { inner: { inner: { is_insured: true } } }, ['is_insured']],
    ['post.rush', { parcel: { is_insured: true, fast: true } }, ['parcel.is_insured', 'parcel.fast']],
  ])('warns of the arguments that were sent: %s %j', async (name, args, paths) => {
    expect(targets(await app.call(name, args))).toEqual(paths?.map((path) => `${name}:arguments.${path}`));
  });

  it('warns of a result field only when it is returned, in a stream too', async () => {
    const labels = [{ barcode: 'a' }, { code: 'b' }];
    const events = await (await app.stream('post.labels', { labels })).rest();

    expect(targets(await app.call('post.labels', { labels: [labels[0]] }))).toBeUndefined();
    expect((await app.call('post.labels', { labels })).data('deprecation').warnings).toMatchObject([
      { type: 'field', target: 'result.code', sunset_date: '2031-03-01' },
    ]);
    expect(events.at(-1)?.data.extensions[1].data.warnings).toMatchObject([{ target: 'result.code' }]);
  });

  it('takes paths on the method where there is no DTO', async () => {
    expect(targets(await app.call('post.search', { filter: { old: 1 } }))).toEqual([
      'post.search:arguments.filter.old',
      'result.total',
    ]);
  });

  it('points at a bad acknowledgement', async () => {
    const reply = await app.call('post.find', {}, { extensions: [ext('deprecation', { acknowledge: 'all' })] });

    expect(reply.error).toMatchObject({
      code: 'INVALID_ARGUMENTS',
      source: { pointer: '/extensions/0/options/acknowledge' },
    });
  });

  it('answers any options and arguments without a fault', async () => {
    const property = fc.asyncProperty(fc.jsonValue(), fc.jsonValue(), async (acknowledge, filter) => {
      const reply = await app.call('post.search', { filter }, { extensions: [ext('deprecation', { acknowledge })] });
      expect([200, 400]).toContain(reply.status);
    });
    await fc.assert(property, { seed: 6, numRuns: 30 });
  });

  it('refuses bad settings where they are written', () => {
    expect(() => Deprecated({ message: 'Gone.', sunset: 'soon' })(Label.prototype, 'code')).toThrow(
      '@Deprecated on Label.code: option "sunset": expected a date',
    );
  });
});
