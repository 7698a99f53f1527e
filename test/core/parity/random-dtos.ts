import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as rule from 'class-validator';
import fc from 'fast-check';

const RULES = {
  optional: rule.IsOptional,
  string: rule.IsString,
  int: rule.IsInt,
  defined: rule.IsDefined,
  array: rule.IsArray,
  date: rule.IsDate,
  allow: rule.Allow,
  nested: rule.ValidateNested,
  max: (options: object) => rule.Max(2, options),
  unless: (options: object) => rule.ValidateIf((object) => object.a !== 1, options),
  later: (options: object) =>
    rule.ValidateBy({ name: 'later', validator: { validate: async (value) => value !== 'taken' } }, options),
};
const RULE_OPTIONS = [
  {},
  {},
  {},
  { each: true },
  { each: true },
  { groups: ['strict'] },
  { always: true },
  { context: { hint: 1 } },
];
const CONVERSIONS = {
  none: () => () => undefined,
  inner: (inner: any) => Type(() => inner),
  number: () => Type(() => Number),
  date: () => Type(() => Date),
  wrap: () => Transform(({ value }) => (typeof value === 'string' ? [value] : value)),
  rename: () => Expose({ name: 'x' }),
  hide: () => Exclude(),
};
const TYPES = { Object, String, Number, Boolean, Date, Array, Map, Set, inner: undefined };

const keyOf = <T extends object>(table: T, ...likelier: (keyof T)[]) =>
  fc.constantFrom(...likelier, ...(Object.keys(table) as (keyof T)[]));

const member = fc.record({
  type: keyOf(TYPES, 'Array', 'inner'),
  conversion: keyOf(CONVERSIONS, 'none', 'none', 'none', 'none', 'inner', 'inner'),
  rules: fc.array(fc.tuple(keyOf(RULES, 'optional', 'optional', 'nested'), fc.constantFrom(...RULE_OPTIONS)), {
    maxLength: 3,
  }),
  initial: fc.constantFrom(undefined, undefined, 1, 'ab'),
});
const members = fc.dictionary(fc.constantFrom('a', 'b', 'c', 'd'), member, { minKeys: 1, noNullPrototype: true });

/** Classes as data, so that a failure prints them. Each may hold the one before it. */
export const dtoPlans = fc.array(members, { minLength: 1, maxLength: 3 });

export function dtoOf(plans: typeof dtoPlans extends fc.Arbitrary<infer Plans> ? Plans : never) {
  let inner: any = class Leaf {};
  for (const plan of plans) {
    class Dto {
      constructor() {
        for (const [name, { initial }] of Object.entries(plan)) if (initial) Object.assign(this, { [name]: initial });
      }
    }
    for (const [name, { type, conversion, rules }] of Object.entries(plan)) {
      Reflect.defineMetadata('design:type', TYPES[type] ?? inner, Dto.prototype, name);
      CONVERSIONS[conversion](inner)(Dto.prototype, name);
      for (const [kind, options] of rules) RULES[kind](options)(Dto.prototype, name);
    }
    inner = Dto;
  }
  return inner;
}
