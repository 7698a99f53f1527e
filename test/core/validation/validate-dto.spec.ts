import { instanceToPlain, plainToInstance } from 'class-transformer';
import { validate } from 'class-validator';
import fc from 'fast-check';
import { validateDto, validationErrorsToForrst, type DtoRules } from '../../../libs/core/src/validation/validate-dto';
import { ForrstError } from '../../../libs/protocol/src';
import { argumentsOfZoo, DTOS } from '../dto-zoo';

const flags = (...names: string[]) =>
  fc.subarray(names, { maxLength: 3 }).map((set) => set.map((name) => [name, true]));
const rulesets = fc.record<DtoRules>({
  transform: fc.boolean(),
  validatorOptions: fc
    .tuple(
      flags('whitelist', 'forbidNonWhitelisted', 'forbidUnknownValues', 'stopAtFirstError', 'dismissDefaultMessages'),
      flags('skipMissingProperties', 'skipNullProperties', 'skipUndefinedProperties', 'always', 'strictGroups'),
      fc.constantFrom<unknown[][]>([], [], [], [], [['groups', ['strict']]], [['fromALaterRelease', 1]]),
    )
    .map((entries) => ({ forbidUnknownValues: false, ...Object.fromEntries(entries.flat()) })),
  transformOptions: fc.constantFrom(undefined, undefined, { enableImplicitConversion: true }, { groups: ['other'] }),
});

async function byLibraries(type: any, given: object, place: any, rules: DtoRules) {
  const instance = plainToInstance<object, object>(type, given, rules.transformOptions);
  const errors = await validate(instance, rules.validatorOptions);
  if (errors.length > 0) throw validationErrorsToForrst(errors, place);
  if (rules.transform) return instance;
  return Object.keys(rules.validatorOptions).length > 1 ? instanceToPlain(instance, rules.transformOptions) : given;
}

async function outcomeOf(validator: typeof validateDto, ...[type, given, ...rest]: Parameters<typeof validateDto>) {
  try {
    return { value: await validator(type, JSON.parse(JSON.stringify(given)), ...rest) };
  } catch (error) {
    return error instanceof ForrstError ? { errors: error.errors } : { crash: (error as Error).name };
  }
}

// Jest holds no two promises, and no two invalid dates, equal.
expect.addEqualityTesters([
  (a, b) => (a instanceof Promise && b instanceof Promise) || undefined,
  (a, b) => (a instanceof Date && b instanceof Date ? Object.is(a.getTime(), b.getTime()) : undefined),
]);

it.each(DTOS.map((type) => [type.name, type] as const))('agrees with the libraries on %s', async (_name, type) => {
  const kinds = new Set<string>();
  const property = fc.asyncProperty(
    argumentsOfZoo,
    rulesets,
    fc.constantFrom(1, 2, 100),
    async (given, rules, most) => {
      const place = { pointer: '', maxErrors: most };

      const expected = await outcomeOf(byLibraries as typeof validateDto, type, given, place, rules);

      expect(await outcomeOf(validateDto, type, given, place, rules)).toStrictEqual(expected);
      kinds.add(Object.keys(expected)[0]);
    },
  );

  await fc.assert(property, { seed: 9, numRuns: 300 });

  expect([...kinds]).toEqual(expect.arrayContaining(['value', 'errors']));
});
