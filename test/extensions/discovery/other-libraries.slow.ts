import { Injectable, UsePipes } from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { ApiProperty, ApiPropertyOptional, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import * as is from 'class-validator';
import fc from 'fast-check';
import { Args, ForrstDescriber, ForrstFunction } from 'nestjs-forrst';
import { createZodDto, ZodResponse, ZodSerializerDto, ZodSerializerInterceptor, ZodValidationPipe } from 'nestjs-zod';
import { z } from 'zod';
import * as mini from 'zod/mini';
import * as z3 from 'zod/v3';
import { startApp, useApp, type TestApp } from '../../support';
import { PET, PetsController } from './documented';
import { compile, disagreements, schemasOf, variantsOf } from './samples';

jest.setTimeout(60_000);

const describeApp = (app: TestApp) => app.nest.get(ForrstDescriber).document();

/** The samples that the function and its schema judge differently. */
async function misjudged(app: TestApp, name: string, samples: unknown[]) {
  const document = describeApp(app);
  const accepts = compile(schemasOf(document, name).arguments, document);
  const verdicts = [];
  for (const sample of samples) verdicts.push({ sample, passes: !(await app.call(name, sample)).code });
  expect(new Set(verdicts.map(({ passes }) => passes)).size).toBe(2);
  return verdicts.filter(({ sample, passes }) => passes !== accepts(sample));
}

describe('the decorators of @nestjs/swagger', () => {
  let before: any;
  let after: any;
  let swagger: object;
  const app = useApp({ controllers: [PetsController] });
  beforeAll(async () => {
    before = describeApp(app);
    swagger = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
    after = describeApp(await startApp({ controllers: [PetsController] }));
  });

  it.each([
    ['pets.add', 'arguments', PET],
    ['pets.add', 'result', PET],
    ['pets.change', 'arguments', { id: 1, tags: PET.tags, size: 'small' }],
    ['pets.change', 'result', PET.tags],
    ['pets.page', 'result', { tricks: true, next: 'a' }],
  ] as const)("give %s the %s of Swagger's own document", (name, part, valid) => {
    expect(disagreements(before, swagger, name, part, valid)).toEqual([]);
  });

  it('give names and words, and hide what they hide', () => {
    expect(before.components.schemas.Label).toMatchObject({
      description: 'A word on a pet',
      properties: { text: { examples: ['calm'] } },
    });
    expect(JSON.stringify(before)).not.toContain('secret');
  });

  it('say the same once Swagger has made its document', () => {
    expect(after).toEqual(before);
  });

  it('add to the rules what those do not say', async () => {
    class Slot {
      @ApiProperty({ minLength: 3, enum: ['dawn', 'dusk'] }) @is.IsNotEmpty() time!: string;
      @ApiProperty({ type: 'integer', minimum: 0 }) @is.Min(1) seats!: number;
      @ApiProperty({ type: String, format: 'date' }) @is.IsDate() day!: Date;
    }
    @Injectable()
    class Service {
      @ForrstFunction('slots.get', { returns: Slot })
      get() {}
    }

    expect(describeApp(await startApp({ providers: [Service] })).components.schemas.Slot?.properties).toEqual({
      time: { type: 'string', minLength: 3, enum: ['dawn', 'dusk'] },
      seats: { type: 'integer', minimum: 1 },
      day: { type: 'string', format: 'date' },
    });
  });

  it('yield to the rules, and to `returns`', async () => {
    class Mixed {
      @ApiPropertyOptional({ type: Number, nullable: true }) @is.IsString() name!: string;
      @ApiProperty() @is.IsOptional() @is.IsInt() age?: number;
    }
    @Injectable()
    class Service {
      @ZodSerializerDto(z.number())
      @ForrstFunction('mixed.take', { returns: z.string() })
      take(@Args() _mixed: Mixed) {}
    }
    const mixed = await startApp({ providers: [Service] });

    expect(await misjudged(mixed, 'mixed.take', variantsOf({ name: 'a', age: 1 }))).toEqual([]);
    expect(schemasOf(describeApp(mixed), 'mixed.take').result).toEqual({ type: 'string' });
  });
});

describe('nestjs-zod', () => {
  const part = z.object({
    name: z.string().min(2),
    count: z.int().default(1),
    get parts() {
      return z.array(part).optional();
    },
  });
  const asText = z.codec(z.string(), z.number(), { decode: Number, encode: String });
  class PartDto extends createZodDto(part) {}
  class NamedDto extends createZodDto(z.object({ name: z.string().min(2) }).meta({ id: 'Named' })) {}
  class MiniDto extends createZodDto(mini.object({ name: mini.string(), count: mini.optional(mini.int()) })) {}
  class OldDto extends createZodDto(
    z3.object({
      name: z3.string().min(2),
      count: z3.number().int().gt(0).nullable().optional(),
      parts: z3.array(z3.object({ name: z3.string() })),
    }),
  ) {}
  class PriceDto extends createZodDto(z.object({ price: asText }), { codec: true }) {}

  @Injectable()
  class Parts {
    @ZodResponse({ type: PartDto })
    @ForrstFunction('parts.whole')
    whole(@Args() given: PartDto) {
      return given;
    }

    @ZodSerializerDto([PriceDto])
    @ForrstFunction('parts.prices')
    prices() {
      return [{ price: 5 }];
    }

    @ForrstFunction('parts.field') field(@Args('part') _part: PartDto) {}
    @ForrstFunction('parts.named') named(@Args() _part: NamedDto) {}
    @ForrstFunction('parts.mini') mini(@Args() _part: MiniDto) {}
    @ForrstFunction('parts.old') old(@Args() _part: OldDto) {}
    @ForrstFunction('parts.piped') piped(@Args('name', new ZodValidationPipe(z.string().min(2))) _name: string) {}

    @UsePipes(new ZodValidationPipe(PartDto))
    @ForrstFunction('parts.used')
    used(@Args() _part: object) {}
  }

  const app = useApp({
    providers: [
      Parts,
      { provide: APP_PIPE, useClass: ZodValidationPipe },
      { provide: APP_INTERCEPTOR, useClass: ZodSerializerInterceptor },
    ],
  });
  const PART = { name: 'axle', count: 2, parts: [{ name: 'nut' }] };

  it.each([
    ['parts.whole', PART],
    ['parts.field', { part: { name: 'axle' } }],
    ['parts.named', { name: 'axle' }],
    ['parts.mini', { name: 'axle', count: 2 }],
    ['parts.old', PART],
    ['parts.piped', { name: 'axle' }],
    ['parts.used', { name: 'axle' }],
  ])('gives %s the schema that validates it', async (name, valid) => {
    expect(await misjudged(app, name, [valid, ...variantsOf(valid)])).toEqual([]);
  });

  it.each([
    ['parts.whole', { name: 'axle' }],
    ['parts.prices', [{ price: 5 }]],
  ])('gives %s the result that its serializer sends', async (name, unsent) => {
    const document = describeApp(app);
    const accepts = compile(schemasOf(document, name).result, document);

    expect([accepts((await app.call(name, { name: 'axle' })).result), accepts(unsent)]).toEqual([true, false]);
  });
});

describe("class-validator's lenient rules", () => {
  class Point {
    @is.IsInt() x!: number;
  }
  class Lists {
    @is.MinLength(2, { each: true }) words!: string[];
    @is.IsOptional() @is.IsIn([1, 2], { each: true }) ranks?: number[];
    @is.ArrayNotEmpty() @is.IsInt({ each: true }) counts!: number[];
    @is.IsObject({ each: true }) @is.ValidateNested({ each: true }) @Type(() => Point) points!: Point[];
    @is.ArrayUnique() @is.IsObject({ each: true }) @is.ValidateNested() @Type(() => Point) stops!: Point[];
  }
  class Texts {
    @is.IsOptional() @is.IsDateString() date?: string;
    @is.IsOptional() @is.IsUrl() site?: string;
    @is.IsOptional() @is.IsUrl({ require_tld: false }) local?: string;
    @is.IsOptional() @is.IsEmail({ allow_display_name: true }) sender?: string;
    @is.IsOptional() @is.IsFQDN({ allow_wildcard: true }) domain?: string;
    @is.IsOptional() @is.IsNumberString({ locale: 'de-DE' }) amount?: string;
  }
  @Injectable()
  class Service {
    @ForrstFunction('take.lists', { returns: Lists }) lists(@Args() _lists: Lists) {}
    @ForrstFunction('take.texts') texts(@Args() _texts: Texts) {}
  }
  const app = useApp({ providers: [Service] });

  it('take a lone value under `each`, and so does the schema, but not that of a result', async () => {
    const valid = { words: ['ab'], ranks: [1], counts: [1], points: [{ x: 1 }], stops: [{ x: 1 }] };
    const document = describeApp(app);
    const isResult = compile(schemasOf(document, 'take.lists').result, document);

    expect(await misjudged(app, 'take.lists', [{ ...valid, points: { x: 1 } }, ...variantsOf(valid)])).toEqual([]);
    expect([isResult(valid), isResult({ ...valid, words: 'ab' })]).toEqual([true, false]);
  });

  it('take more than a format does, and so does the schema', async () => {
    const samples = Object.entries({
      date: ['2024-05-01T10:00', '2024-05', '2024-W18-3', '20240501T1000Z', '2024-13-01', 'May 1', '2024-05-01T25:00'],
      site: ['example.com/a', 'https://münchen.de/ä', 'example', 'two words.com'],
      local: ['localhost', 'a b'],
      sender: ['Ann <ann@example.com>'],
      domain: ['*.example.com'],
      amount: ['1,5'],
    }).flatMap(([name, values]) => values.map((value) => ({ [name]: value })));

    expect(await misjudged(app, 'take.texts', samples)).toEqual([]);
  });

  it('take no date that the schema refuses', () => {
    const document = describeApp(app);
    const accepts = compile(schemasOf(document, 'take.texts').arguments, document);
    const date = fc.stringMatching(
      /^[+-]?20\d\d(-?([01]\d(-?[0-3]\d)?|W[0-5]\d(-?\d)?|[0-3]\d\d)([T ]([0-2]\d(:?[0-6]\d){0,2}([.,]\d)?)?(Z|z|[+-][01]\d(:?[03]0)?)?)?)?$/,
    );
    const dates = fc.sample(date, { seed: 17, numRuns: 3000 }).filter((it) => is.isDateString(it));

    expect(dates.length).toBeGreaterThan(500);
    expect(dates.filter((it) => !accepts({ date: it }))).toEqual([]);
  });
});
