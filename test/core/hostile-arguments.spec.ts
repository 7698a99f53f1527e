import {
  createParamDecorator,
  ParseArrayPipe,
  UseInterceptors,
  ValidationPipe,
  type CallHandler,
  type ExecutionContext,
} from '@nestjs/common';
import { Expose, Transform, Type } from 'class-transformer';
import { Allow, IsOptional, IsString, ValidateNested } from 'class-validator';
import { Args, AsyncOperation, Cacheable, ForrstFunction } from 'nestjs-forrst';
import { ext, startApp, until } from '../support';
import { cleaned } from './parity/cases/parts';

const options = { transform: true, transformOptions: { enableImplicitConversion: true } };
const gaps = { 4_000_000_000: 'x' };

class Tagged {
  @IsOptional() @IsString({ each: true }) tags?: string[];
}

class Special extends Tagged {}

class Post extends Tagged {
  @IsOptional() @Transform(({ value }) => (Array.isArray(value) ? [...value] : value)) spread?: string[];
  @IsOptional() @ValidateNested() @Type(() => Tagged) list?: Tagged[];
  @IsOptional() @ValidateNested() @Type(() => Tagged) byName?: Map<string, Tagged>;
  @IsOptional()
  @ValidateNested()
  @Type(() => Object, { discriminator: { property: 'kind', subTypes: [{ name: 's', value: Special }] } })
  either?: object;
  @Allow() scores?: Record<string, string>;
  @Allow() file?: Buffer;
}

class Renamed {
  @Expose({ name: 'labels' }) @IsString({ each: true }) tags: string[];
}

const asJson = (value: unknown) =>
  JSON.parse(JSON.stringify(value, (_key, item) => (item instanceof Map ? Object.fromEntries(item) : item)));

class Posts {
  @ForrstFunction('posts.create')
  create(@Args() post: Post) {
    return asJson(post);
  }

  @ForrstFunction('posts.renamed')
  renamed(@Args() post: Renamed) {
    return post;
  }

  @ForrstFunction('posts.many')
  many(@Args('posts', new ParseArrayPipe({ items: Tagged, ...options })) posts: Tagged[]) {
    return posts;
  }
}

describe.each([
  ['a ValidationPipe', () => [new ValidationPipe(options)]],
  ['a subclass of it', () => [new (class extends ValidationPipe {})(options)]],
  ['a second pipe', () => [new ValidationPipe({ groups: ['none'] }), new ValidationPipe(options)]],
])('an object with a huge index, where implicit conversion wants an array, under %s', (_how, pipes) => {
  const tags = ['x'];
  it.each([
    ['posts.create', { tags: gaps, scores: gaps }, { tags, scores: gaps }],
    ['posts.create', { list: [{ tags: gaps }] }, { list: [{ tags }] }],
    ['posts.create', { byName: { a: { tags: gaps } } }, { byName: { a: { tags } } }],
    ['posts.many', { posts: [{ tags: gaps }, JSON.stringify({ tags: gaps })] }, [{ tags }, { tags }]],
    ['posts.create', { spread: gaps }, { spread: tags }],
    ['posts.create', { either: { kind: 's', tags: gaps } }, { either: { tags } }],
    ['posts.renamed', { labels: gaps }, { tags }],
  ])('is answered by %s for %j', async (name, args, result) => {
    const app = await startApp({ providers: [Posts], configure: (nest) => nest.useGlobalPipes(...pipes()) });

    expect((await app.call(name, args)).body).toMatchObject({ result });
  });

  it('refuses a Buffer that claims a length', async () => {
    const app = await startApp({ providers: [Posts], configure: (nest) => nest.useGlobalPipes(...pipes()) });

    expect((await app.call('posts.create', { file: { length: 2_000_000_000 } })).error.details).toEqual({
      constraint: 'isBuffer',
    });
  });
});

describe('an extension that needs the arguments early', () => {
  const Tenant = createParamDecorator((_data, context) => context.switchToHttp().getRequest().tenant);
  class Note {
    @IsString() text: string;
  }
  const received: unknown[] = [];
  const cleaning = {
    intercept(context: ExecutionContext, next: CallHandler) {
      const request = context.switchToHttp().getRequest();
      Object.assign(request, { tenant: 'acme', body: cleaned(request.body) });
      return next.handle();
    },
  };
  class Notes {
    @UseInterceptors(cleaning)
    @Cacheable({ revision: 'revision' })
    @ForrstFunction('notes.get')
    get(@Args() { text }: Note, @Tenant() tenant: string) {
      return [text, tenant];
    }

    revision() {
      return { tag: '1' };
    }

    @AsyncOperation()
    @ForrstFunction('notes.add')
    add(@Args() { text }: Note) {
      received.push(text);
    }
  }

  it.each([
    ['<b', 'b'],
    ['b', 'b'],
  ])('does not hide from the method what an interceptor does to the request with %j', async (text, clean) => {
    const app = await startApp({ providers: [Notes] });

    expect((await app.call('notes.get', { text }, { extensions: [ext('caching')] })).result).toEqual([clean, 'acme']);
  });

  it('stores for later the arguments that middleware has cleaned', async () => {
    const clean = (request: any, _response: unknown, next: () => void) => (
      (request.body = cleaned(request.body)),
      next()
    );
    const app = await startApp({ providers: [Notes], configure: (nest) => nest.use(clean) });

    await app.call('notes.add', { text: '<b' }, { extensions: [ext('async', { preferred: true })] });

    expect(await until(() => received[0])).toBe('b');
  });
});
