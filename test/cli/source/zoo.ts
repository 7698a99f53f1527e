// Functions that are both read from source and run.
import {
  Body,
  ClassSerializerInterceptor,
  DefaultValuePipe,
  Headers,
  Injectable,
  ParseIntPipe,
  UseInterceptors,
  applyDecorators,
  type PipeTransform,
} from '@nestjs/common';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { IsDate, IsInt, IsOptional, IsString, MaxLength, ValidateNested } from 'class-validator';
import * as forrst from 'nestjs-forrst';
import {
  Args,
  AsyncOperation,
  CurrentQuery,
  Deprecated,
  ForrstContext,
  ForrstFunction as Rpc,
  ForrstQuery,
  Queryable,
  Streamable,
  queryArray,
} from 'nestjs-forrst';
import { map, of } from 'rxjs';
import { DataSource, EntitySchema } from 'typeorm';
import * as v from 'valibot';
import { z } from 'zod';

const AREA = 'zoo';
const NAMES = { scalars: `${AREA}.scalars`, nested: { unions: AREA + '.unions' } } as const;
const READS = { sideEffects: [], version: '2.0.0' } as const;
const GONE = { code: 'GONE_AWAY', description: 'It has left.', status: 410 };

enum Names {
  Enums = 'zoo.enums',
}

enum Diet {
  Plants = 'plants',
  Meat = 'meat',
}

enum Size {
  Small,
  Large,
}

const Reading = (name: string) =>
  applyDecorators(Rpc(`${AREA}.${name}`, { sideEffects: [], summary: 'Reads', tags: ['zoo'] }));

/** Something that lives here. */
interface Animal {
  /** What the keepers call it. */
  name: string;
  /** @deprecated Use name. */
  nickname?: string;
  mother: Animal | null;
}

interface Page<Item> {
  items: Item[];
  next?: Page<Item>;
}

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

class Money {
  constructor(private readonly cents: number) {}

  toJSON() {
    return { euros: this.cents / 100 };
  }
}

class Cage {
  static count = 0;
  #key = 'secret';
  open = () => this.#key;

  constructor(
    readonly id: number,
    private readonly code: string,
  ) {}

  get label() {
    return this.code;
  }

  lock() {}
}

class Person {
  @Exclude() password = '';
}

class Keeper extends Person {
  id = 1;
  override password = 'secret';
  @Exclude({ toClassOnly: true }) role = 'head';
  @Expose({ name: 'full_name' }) fullName = 'Ann Lee';
  @Transform(({ value }: { value: Date }) => value.getTime(), { toPlainOnly: true }) hired = new Date(0);

  @Expose()
  get initials() {
    return 'AL';
  }
}

@Exclude()
class Badge {
  @Expose() number = 7;
  pin = 1234;
}

class Portion {
  @IsInt() grams!: number;
}

class FeedDto {
  /** Who eats. */
  @IsString() @MaxLength(20) animal!: string;
  @IsInt() times: number = 1;
  @IsOptional() @IsString() note!: string;
  @IsDate() @Type(() => Date) at!: Date;
  @ValidateNested({ each: true }) @Type(() => Portion) portions!: Portion[];
  @Expose({ name: 'by_hand' }) byHand?: boolean;
  labels?: string[];

  get total() {
    return this.times;
  }
}

class Ticket {
  @IsInt() id = 1;
  visitor: { name: string } | null = null;
}

class AnimalByName implements PipeTransform {
  transform(name: string): Animal {
    return { name, mother: null };
  }
}

const visit = z.object({
  day: z.iso.date().transform((day) => new Date(day)),
  people: z.int().default(1),
  kind: z.enum(['school', 'family']),
});

const enclosure = z.object({
  name: z.string(),
  get parts() {
    return z.array(enclosure);
  },
});

interface Row {
  id: number;
  born: Date;
  note: string | null;
}

const rows = new EntitySchema<Row>({
  name: 'row',
  columns: { id: { type: Number, primary: true }, born: { type: Date }, note: { type: String, nullable: true } },
});

const leo: Animal = { name: 'Leo', mother: { name: 'Nala', nickname: 'N', mother: null } };

abstract class Shelf<Item> {
  protected abstract readonly items: Item[];

  @Rpc('zoo.inherited')
  first(): Page<Item> {
    return { items: this.items, next: { items: [] } };
  }

  @Rpc('zoo.overridden')
  hidden() {
    return 1;
  }
}

function Counting<Item>(area: string, item: Item) {
  class Counter {
    @Rpc(`${area}.count`)
    count() {
      return { item, count: 1 };
    }
  }
  return Counter;
}

@Injectable()
export class Animals extends Shelf<Animal> {
  protected readonly items = [leo];

  override hidden() {
    return 2;
  }
}

@Injectable()
export class Birds extends Counting('birds', { wings: 2 }) {}

@Injectable()
export class Zoo {
  /** One of each. */
  @Rpc(NAMES.scalars)
  async scalars() {
    const id = 'a' as string & { brand: 'id' };
    return { id, at: new Date(0), big: 2n ** 70n, flag: true, none: null, gone: undefined, url: new URL('a:b') };
  }

  @forrst.ForrstFunction({ name: NAMES.nested.unions, ...READS, errors: [GONE, { code: 'ASLEEP', retryable: true }] })
  unions(@Args('fed') fed: boolean) {
    return fed ? { state: 'fed' as const, at: new Date(0) } : { state: 'hungry' as const, hours: 3 };
  }

  @Rpc(Names.Enums, { description: 'The option wins.', examples: [{ name: 'Plain' }] })
  enums(): { diet: Diet; size: Size | null; counts: Record<Diet, number> } {
    return { diet: Diet.Meat, size: Size.Large, counts: { plants: 1, meat: 2 } };
  }

  @Reading('lists')
  lists() {
    const pair: [string, Date, number?] = ['a', new Date(0)];
    const rest: readonly [boolean, ...bigint[]] = [true, 1n, 2n];
    const byName: Record<string, Date | undefined> = { a: new Date(0), b: undefined };
    return { pair, rest, byName, holes: [1, undefined], bytes: Buffer.from('a') };
  }

  @Reading('recursive')
  recursive(): { animal: Animal; json: Json; part: Pick<Animal, 'name'> & { age: number } } {
    return { animal: leo, json: { a: [1, null] }, part: { name: 'Leo', age: 3 } };
  }

  @Reading('classes')
  classes() {
    return { cage: new Cage(1, 'c'), price: new Money(150), copy: { ...new Badge() } };
  }

  @UseInterceptors(ClassSerializerInterceptor)
  @Reading('serialized')
  serialized() {
    return { keeper: new Keeper(), badge: new Badge() };
  }

  @Deprecated({ message: 'It does nothing.', sunset: '2031-02-01' })
  @Rpc('zoo.nothing')
  @Rpc('zoo.nothing', { version: '2.0.0-beta.1' })
  nothing(ctx: ForrstContext) {
    void ctx;
  }

  @AsyncOperation({ timeout: 60 * 1000 })
  @Reading('observed')
  async observed() {
    return of(1, 2).pipe(map((step) => ({ step })));
  }

  @Streamable()
  @Reading('gathered')
  gathered() {
    return of({ at: new Date(0) });
  }

  @Streamable({ cursor: () => 'c' })
  @Reading('generated')
  async *generated() {
    yield { row: 1n };
    return { rows: 1 };
  }

  @Streamable()
  @Reading('annotated')
  async *annotated(): AsyncGenerator<number> {
    yield 1;
    return 'done';
  }

  @Reading('last')
  async *last(): AsyncIterable<number> {
    yield 1;
  }

  @Rpc('zoo.declared', { returns: z.object({ id: z.int().min(1) }) })
  declared() {
    return { id: 1 } as { id: number; other?: string };
  }

  @Rpc('zoo.tickets', { returns: [Ticket] })
  tickets(): unknown {
    return [new Ticket(), { id: 2, visitor: { name: 'Bo' } }];
  }

  @Reading('feed')
  feed(@Args() { animal }: FeedDto, @Headers() _headers: object) {
    return animal;
  }

  @Reading('visit')
  visit(@Args(visit) given: z.output<typeof visit>) {
    return given;
  }

  @Reading('enclosure')
  enclosure(@Args(enclosure) given: z.infer<typeof enclosure>) {
    return given;
  }

  /** @param name Whom to look for. */
  @Reading('fields')
  fields(
    @Args('name', AnimalByName) name: Animal,
    @Args('limit', new DefaultValuePipe(5), ParseIntPipe) limit: number,
    @Args('tag', v.optional(v.picklist(['a', 'b']))) tag: string,
    @Body('after') after?: Date,
  ) {
    return [name.name, limit, tag, after].length;
  }

  @Reading('bare')
  bare(given: { by: 'id'; id: number } | { by: 'name'; name: string }) {
    return given.by;
  }

  @Reading('plain')
  plain(given: { name: string; age?: number }) {
    return given.name;
  }

  @Reading('orm')
  async orm() {
    const source = await new DataSource({ type: 'sqljs', entities: [rows], synchronize: true }).initialize();
    const repository = source.getRepository(rows);
    const saved = await repository.save({ id: 1, born: new Date(0) });
    const found = { saved, page: await repository.findAndCount(), one: await repository.findOneBy({ id: 2 }) };
    await source.destroy();
    return found;
  }

  @Queryable({
    type: 'cage',
    id: 'integer',
    attributes: {
      built: 'timestamp',
      area: { type: 'number', value: (row: { area: number }) => ({ square_metres: row.area }) },
      code: { type: 'string', select: false },
    },
    relationships: { keeper: { type: 'keeper', id: 'string', attributes: { name: 'string' } } },
    pagination: { styles: ['cursor'] },
  })
  @Reading('cages')
  cages(@CurrentQuery() query: ForrstQuery) {
    return queryArray(query, [
      { id: 1, built: new Date(0), area: 4, code: 'c', keeper: { id: 'k', name: 'Ann' } },
      { id: 2, built: null, area: 5, code: 'd', keeper: null },
    ]);
  }

  @Rpc('zoo.secret', { discoverable: false })
  secret(): any {
    return 1;
  }
}

export const SERVICE = {
  name: 'app',
  version: '2.1.0',
  description: 'A small zoo',
  termsOfService: 'https://zoo.example/terms',
  contact: { name: 'The keepers', email: 'keepers@zoo.example' },
  license: { name: 'MIT' },
  servers: [{ name: 'live', url: 'https://{site}.zoo.example/forrst', variables: { site: { default: 'north' } } }],
};

export const zooModule = () => forrst.ForrstModule.forRoot({ service: SERVICE });
