import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as rule from 'class-validator';
import fc from 'fast-check';

// DTOs that use every feature of class-validator and class-transformer that a plan must know or leave alone.

@rule.ValidatorConstraint({ name: 'isFree', async: true })
class IsFree implements rule.ValidatorConstraintInterface {
  validate = (value: unknown) => Promise.resolve(value !== 'taken' && value !== 1);
  defaultMessage = () => '$property of $target cannot be $value';
}

@rule.ValidatorConstraint()
class Differs implements rule.ValidatorConstraintInterface {
  validate = (value: unknown, { object, constraints }: rule.ValidationArguments) =>
    value !== (object as any)[constraints[0]];
}

class Item {
  @rule.Length(2, 4)
  @rule.IsString()
  a: string;

  @rule.Min(1, { message: ({ value }) => `${JSON.stringify(value)} is below $constraint1` })
  @rule.IsInt({ always: true })
  b = 1;

  @rule.IsOptional()
  @rule.ValidateNested()
  @Type(() => Item)
  c?: Item;
}

class Renamed {
  @Expose({ name: 'a' })
  @rule.IsDefined()
  first: unknown;

  @Exclude()
  b: unknown;

  @rule.Allow()
  @Type(() => Item)
  c: Item;
}

class Order {
  @rule.IsDefined()
  @rule.IsIn(['ab', 'taken', 1])
  @rule.Validate(IsFree)
  a: unknown;

  @rule.ValidateIf((order: Order) => order.a !== 1)
  @rule.Validate(Differs, ['a'], { groups: ['strict'] })
  @Transform(({ value }) => (typeof value === 'string' ? `${value}!` : value))
  @Transform(({ value, key, options }) => value ?? [key, options.exposeUnsetFields])
  @Transform(() => 'never', { groups: ['other'] })
  @Transform(() => 'never', { toPlainOnly: true })
  b: string;

  @rule.ArrayMaxSize(2)
  @rule.ValidateNested({ each: true })
  @Type(() => Item)
  c: Item[];

  @rule.IsOptional()
  @rule.IsString({ each: true, validateIf: (_order, value) => value !== 0 })
  @rule.Validate(IsFree, { each: true })
  d?: string[];

  get e() {
    return 'read only';
  }
}

class Rush extends Order {
  @rule.IsOptional({ groups: ['strict'] })
  @rule.IsDate()
  @Type(() => Date)
  declare a: Date;

  @rule.ValidateNested()
  @rule.IsObject()
  @Type((context) => (context?.object.a === 1 ? Renamed : Item))
  f: unknown;
}

class Converted {
  @rule.IsNumber()
  a: number;

  @rule.IsOptional()
  b: boolean;

  @rule.ValidateNested()
  c: Item;

  @Type(() => Number)
  @rule.IsPositive({ each: true })
  d: number[];

  @rule.ValidateNested()
  e: unknown;

  set f(value: unknown) {
    this.e = value;
  }
}

class Containers {
  @rule.ValidateNested()
  @Type(() => Item)
  a?: Map<string, Item>;

  @rule.IsString({ each: true })
  @rule.IsOptional()
  @Type(() => Object)
  b?: Set<string>;

  @rule.ValidateNested()
  @Transform(({ value }) => (Array.isArray(value) ? new Set(value) : value))
  c: unknown;

  @rule.ValidateNested()
  @Type(() => Item, { discriminator: { property: 'a', subTypes: [{ name: 'ab', value: Order }] } })
  d: unknown;
}

class Promised {
  @rule.ValidatePromise()
  @rule.IsInt()
  @Transform(({ value }) => Promise.resolve(value))
  a: unknown;

  @rule.ValidateNested()
  @rule.ValidateNested({ message: 'twice' })
  @Type(() => Item)
  c: Item;
}

class Holder {
  @rule.ValidateNested()
  @Type(() => Promised)
  c: Promised;

  @rule.ValidateNested()
  @Type(() => Renamed)
  d: Renamed;
}

class Bare {}

export const DTOS = [Item, Renamed, Order, Rush, Converted, Containers, Promised, Holder, Bare];

const key = fc.constantFrom('a', 'a', 'b', 'b', 'c', 'c', 'd', 'e', 'f', 'x', '0', 'toString');
const leaf = fc.constantFrom(null, true, 0, 1, 2.5, '', 'ab', 'ab', '7', 'taken', '$& $target', '2026-01-02');

/** Objects whose keys and values often fit the classes above, and often do not. */
export const argumentsOfZoo = fc.letrec<{ value: unknown; object: object }>((self) => ({
  value: fc.oneof({ maxDepth: 3 }, leaf, leaf, self('object'), fc.array(self('value'), { maxLength: 3 })),
  object: fc.dictionary(key, self('value'), { maxKeys: 6, noNullPrototype: true }),
})).object;
