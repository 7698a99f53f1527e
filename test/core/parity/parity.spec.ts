import { ValidationPipe } from '@nestjs/common';
import { PLATFORMS } from '../../support';
import { ERRORS } from './cases/errors';
import { FILTERS } from './cases/filters';
import { HANDLERS } from './cases/handlers';
import { MIDDLEWARE } from './cases/middleware';
import { PIPES } from './cases/pipes';
import { IS_NEST_12, serveBothWays } from './compare';
import { DIFFERENCES } from './differences';

const TOPICS = { pipes: PIPES, errors: ERRORS, filters: FILTERS, middleware: MIDDLEWARE, handlers: HANDLERS };

// All ValidationPipes use the libraries of the one that was made last.
afterEach(() => void new ValidationPipe());

describe.each(PLATFORMS)('a function beside a route on %s', (platform) => {
  describe.each(Object.entries(TOPICS))('%s', (_topic, cases) => {
    const fitting = cases.filter(
      ({ only = platform, needsNest12 }) => only === platform && (IS_NEST_12 || !needsNest12),
    );

    it.each(fitting)('$name', async (given) => {
      const { compare, warnings } = await serveBothWays(given, platform);

      const { route, call, errors } = await compare(given.input ?? {});

      expect(route).toMatchObject(given.route);
      expect(call).toEqual({ ...route, ...given.differs?.[1] });
      if (given.differs) expect(call).not.toEqual(route);
      if (given.errors) expect(errors).toMatchObject(given.errors);
      expect(warnings).toEqual(given.warns ? [expect.stringMatching(given.warns)] : []);
    });
  });
});

it('has a case for each intended difference', () => {
  const named = Object.values(TOPICS).flatMap((cases) => cases.flatMap(({ differs }) => differs?.[0] ?? []));

  expect([...new Set(named)].sort()).toEqual(Object.keys(DIFFERENCES).sort());
});
