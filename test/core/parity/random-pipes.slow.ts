import { BadRequestException, Body, ValidationPipe, type ValidationPipeOptions } from '@nestjs/common';
import fc from 'fast-check';
import { inspect } from 'node:util';
import { argumentsOfZoo, DTOS } from '../dto-zoo';
import { IS_NEST_12, note, serveBothWays } from './compare';
import { dtoOf, dtoPlans } from './random-dtos';

class Subclass extends ValidationPipe {}

// No two promises print alike.
const PRINTABLE = DTOS.filter(({ name }) => !['Promised', 'Holder'].includes(name));

const flags = (...names: string[]) =>
  fc.subarray(names, { maxLength: 2 }).map((set) => Object.fromEntries(set.map((name) => [name, true])));

const pipePlans = fc.record({
  isSubclass: fc.constantFrom(false, false, false, true),
  options: fc
    .tuple(
      flags('transform', 'whitelist', 'forbidNonWhitelisted', 'stopAtFirstError'),
      flags(
        'transform',
        'skipMissingProperties',
        'skipNullProperties',
        'always',
        'strictGroups',
        'forbidUnknownValues',
      ),
      fc.constantFrom<ValidationPipeOptions>(
        {},
        { skipMissingProperties: true },
        { groups: ['strict'] },
        { validationError: { target: true, value: false } },
      ),
      fc.constantFrom(
        {},
        {},
        { enableImplicitConversion: true },
        { enableImplicitConversion: true },
        { groups: ['other'] },
      ),
    )
    .map(([first, second, third, transformOptions]): ValidationPipeOptions => ({
      ...first,
      ...second,
      ...third,
      transformOptions,
    })),
});

/** Shows all that the factory is given. */
const exceptionFactory = (errors: unknown[]) => {
  note(inspect(errors, { depth: 30, sorted: true }));
  return new BadRequestException('Refused');
};

// Before Nest 12, a route that is sent such an index for an array never answers.
const inputs = fc
  .tuple(
    argumentsOfZoo,
    fc.constantFrom('f', 'prototype', 'length', ...(IS_NEST_12 ? ['constructor', '4000000000', '3'] : [])),
  )
  .map(([input, key]) => JSON.parse(JSON.stringify(input).replaceAll('"f":', `"${key}":`)));

it.each([
  ['random classes', dtoPlans],
  ['the classes that use every feature', fc.constantFrom(...PRINTABLE.keys())],
])(
  'gives the verdict, the value and the errors of a stack of real pipes, for %s',
  async (_name, classes) => {
    const statuses: unknown[] = [];
    const property = fc.asyncProperty(
      classes as fc.Arbitrary<any>,
      fc.array(pipePlans, { minLength: 1, maxLength: 3 }),
      fc.array(inputs, { minLength: 8, maxLength: 8 }),
      async (plan, stack, sent) => {
        const pipes = stack.map(
          ({ isSubclass, options }) => new (isSubclass ? Subclass : ValidationPipe)({ ...options, exceptionFactory }),
        );
        const type = typeof plan === 'number' ? PRINTABLE[plan] : dtoOf(plan);
        const { app, compare } = await serveBothWays(
          {
            name: '',
            route: {},
            parameters: [[Body(...pipes.slice(1)), type]],
            main: (nest) => nest.useGlobalPipes(pipes[0]),
          },
          'fastify',
        );
        try {
          for (const input of sent) {
            const { route, call } = await compare(input);
            expect({ input, ...call }).toEqual({ input, ...route });
            statuses.push(route.status);
          }
        } finally {
          await app.close();
        }
      },
    );

    await fc.assert(property, { seed: 13, numRuns: 40, endOnFailure: true });

    for (const status of [200, 400]) expect(statuses.filter((seen) => seen === status).length).toBeGreaterThan(30);
  },
  60_000,
);
