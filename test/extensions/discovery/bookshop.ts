import { DefaultValuePipe, Injectable, ParseEnumPipe, ParseIntPipe, UsePipes, ValidationPipe } from '@nestjs/common';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { Exclude, Expose, Type } from 'class-transformer';
import * as is from 'class-validator';
import { Args, AsyncOperation, Deprecated, ForrstFunction, RateLimit, Streamable } from 'nestjs-forrst';
import { of } from 'rxjs';
import * as v from 'valibot';
import { z } from 'zod';

export const DESCRIBE = 'urn:cline:forrst:fn:describe';
export const DISCOVER = 'urn:cline:forrst:ext:discovery:fn:describe';

enum Binding {
  Cloth = 'cloth',
  Paper = 'paper',
}

enum Floor {
  Ground,
  First,
}

class Author {
  @is.IsString() @is.Length(2, 5) name!: string;
  @is.IsOptional() @is.IsEmail() email?: string;
}

class Titled {
  @is.IsNotEmpty() @is.IsString() title!: string;
}

class AddBook extends Titled {
  @is.IsEnum(Binding) binding!: Binding;
  @is.IsOptional() @is.IsEnum(Floor) floor?: Floor;
  @is.IsInt() @is.Min(1) @is.Max(9) copies: number = 1;
  @is.IsOptional() @is.IsNumber() @is.IsPositive() price?: number;
  @is.IsOptional() @is.Matches(/^\d{3}$/) @Deprecated({ message: 'Use floor', sunset: '2031-02-01' }) room?: string;
  @is.IsArray() @is.ArrayMaxSize(2) @is.ArrayUnique() @is.IsString({ each: true }) tags!: string[];
  @is.IsArray() @is.ArrayNotEmpty() @is.ValidateNested({ each: true }) @Type(() => Author) authors!: Author[];
  @is.IsOptional() @is.IsObject() @is.ValidateNested() @Type(() => Author) editor?: Author;
  @is.IsOptional() @is.IsUUID() supplier?: string;
  @is.IsBoolean() @Expose({ name: 'in_print' }) inPrint!: boolean;
}

class Book extends Titled {
  @is.IsInt() id!: number;
  @is.IsDate() added!: Date;
  @is.IsNumber() @Exclude() margin!: number;
}

class Shelf {
  @is.IsString() label!: string;
  @is.IsOptional() @is.IsArray() @is.ValidateNested({ each: true }) @Type(() => Shelf) shelves?: Shelf[];
}

const topic = z.object({
  name: z.string().min(2),
  weight: z.int().max(9).default(1),
  get narrower() {
    return z.array(topic).optional();
  },
});

const review = v.object({
  stars: v.pipe(v.number(), v.integer(), v.maxValue(5)),
  text: v.optional(v.pipe(v.string(), v.maxLength(5))),
});

class Secret {
  @is.IsString() code!: string;
}

@Injectable()
export class Bookshop {
  @RateLimit({ limit: 1e6, window: 60_000 })
  @ForrstFunction('books.add', {
    description: 'Adds a book.',
    returns: Book,
    sideEffects: ['create'],
    errors: [{ code: 'SHELF_FULL', message: 'No room', status: 409 }],
    examples: [{ name: 'Short', arguments: { title: 'Emma' }, result: { id: 1 } }],
  })
  add(@Args() _book: AddBook) {}

  @Deprecated({ message: 'Use 2.0.0', sunset: '2031-02-01' })
  @ForrstFunction('books.find', { version: '1.0.0', returns: [Book], sideEffects: [] })
  findV1(@Args('title') _title: string) {}

  @Deprecated({ argument: 'binding', message: 'All are paper now' })
  @ForrstFunction('books.find', { version: '3.0.0-beta.1', sideEffects: [] })
  @ForrstFunction('books.find', { version: '2.0.0', description: 'Finds books.', returns: [Book], sideEffects: [] })
  find(
    @Args('year', ParseIntPipe) _year: number,
    @Args('limit', new DefaultValuePipe(20), ParseIntPipe) _limit: number,
    @Args('binding', new ParseEnumPipe(Binding, { optional: true })) _binding: Binding,
    @Args('isbn', z.string().length(3).optional()) _isbn: string,
  ) {}

  @Streamable({ chunk: Book })
  @ForrstFunction('books.export', { extensions: { supported: ['urn:forrst:ext:stream'] } })
  export() {
    return of();
  }

  @AsyncOperation({ timeout: 60_000 })
  @ForrstFunction('shelves.build')
  build(@Args() _shelf: Shelf) {}

  @UsePipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true }))
  @ForrstFunction('authors.add')
  addAuthor(@Args() _author: Author) {}

  @ForrstFunction('authors.edit')
  editAuthor(@Args(new ValidationPipe({ skipMissingProperties: true })) _author: Author) {}

  @ForrstFunction('topics.add', { returns: topic })
  addTopic(@Args(topic) _topic: unknown) {}

  @ForrstFunction('reviews.add')
  addReview(@Args(toStandardJsonSchema(review)) _review: unknown) {}

  @ForrstFunction('reviews.draft')
  draftReview(@Args(review) _review: unknown) {}

  @ForrstFunction('vault.open', { discoverable: false })
  open(@Args() _secret: Secret) {
    return 'opened';
  }
}
