import { Injectable, ParseIntPipe, UseGuards } from '@nestjs/common';
import {
  Args,
  AsyncOperation,
  DryRun,
  ForrstFunction,
  Redact,
  Simulate,
  Streamable,
  type SimulationScenario,
} from 'nestjs-forrst';
import { asUser, ext, HeaderUserGuard, startApp, useApp, type CallOptions } from '../../support';

let runs: number;

@Injectable()
@UseGuards(HeaderUserGuard)
class Lending {
  @Simulate([
    { name: 'on_loan', input: { isbn: 0 }, error: { code: 'CONFLICT', message: 'Lent out', details: { pin: 1 } } },
    {
      name: 'default',
      description: 'Lent.',
      output: { due: new Date('2031-04-06T08:00:00Z'), pin: '1234' },
      metadata: { branch: 'north', node: 'fake' },
    },
    { name: 'closed', error: { code: 'BRANCH_CLOSED', message: 'Closed' } },
    { name: 'nothing' },
  ])
  @Redact({ fields: ['pin'] })
  @DryRun(() => ({ wouldAffect: [] }))
  @AsyncOperation()
  @Streamable()
  @ForrstFunction('books.lend', { version: '2.0.0', errors: [{ code: 'BRANCH_CLOSED', status: 423 }] })
  lend(@Args('isbn', ParseIntPipe) _isbn: number) {
    runs++;
  }

  @Simulate([
    { name: 'first', output: 1 },
    { name: 'second', output: 2 },
  ])
  @ForrstFunction('books.lend')
  lendV1() {
    runs++;
  }

  @ForrstFunction('books.burn')
  burn() {
    runs++;
  }

  @ForrstFunction('books.shred', { extensions: { excluded: ['urn:forrst:ext:simulation'] } })
  shred() {
    runs++;
  }
}

describe('simulation', () => {
  const app = useApp({ providers: [Lending], options: { node: 'a', extensions: { simulation: true } } });
  const simulate = (options = {}, { extensions = [], ...rest }: CallOptions = {}, name = 'books.lend', args = {}) =>
    app.call(name, args, { ...rest, extensions: [ext('simulation', { enabled: true, ...options }), ...extensions] });
  let expectedRuns: number;

  beforeEach(() => void (runs = expectedRuns = 0));
  afterEach(() => expect(runs).toBe(expectedRuns));

  it('plays the default scenario whatever the arguments, masked like a result', async () => {
    const reply = await simulate();

    expect(reply.result).toEqual({ due: '2031-04-06T08:00:00.000Z', pin: '***' });
    expect(reply.data('simulation')).toEqual({ simulated: true, scenario: 'default' });
    expect(reply.body.meta).toEqual({ node: 'a', branch: 'north' });
  });

  it('keeps scenarios per version, and falls back on the first', async () => {
    expect((await simulate({}, { version: '1.0.0' })).result).toBe(1);
    expect((await simulate({ scenario: 'second' }, { version: '1.0.0' })).result).toBe(2);
    expect((await simulate({ scenario: 'nothing' })).body).toHaveProperty('result', null);
  });

  it('plays an error with its usual or its declared status', async () => {
    const reply = await simulate({ scenario: 'on_loan' });

    expect([reply.status, reply.error]).toEqual([
      409,
      { code: 'CONFLICT', message: 'Lent out', details: { pin: '***' } },
    ]);
    expect(reply.data('simulation')).toEqual({ simulated: true, scenario: 'on_loan' });
    expect((await simulate({ scenario: 'closed' })).status).toBe(423);
  });

  it('lists scenarios, whatever else is asked', async () => {
    const reply = await simulate({ enabled: false, scenario: 'absent', list_scenarios: true });

    expect(reply.result).toBeNull();
    expect(reply.data('simulation')).toEqual({
      simulated: false,
      available_scenarios: [
        { name: 'on_loan', description: '', is_error: true, is_default: false },
        { name: 'default', description: 'Lent.', is_error: false, is_default: true },
        { name: 'closed', description: '', is_error: true, is_default: false },
        { name: 'nothing', description: '', is_error: false, is_default: false },
      ],
    });
  });

  it('publishes scenarios in discovery', async () => {
    const { body } = await app.call('urn:cline:forrst:ext:discovery:fn:describe');

    expect(body.result.functions.flatMap(({ simulations }: any) => simulations ?? [])).toContainEqual({
      name: 'on_loan',
      input: { isbn: 0 },
      error: { code: 'CONFLICT', message: 'Lent out', data: { pin: 1 } },
    });
  });

  it('names an unknown scenario', async () => {
    const reply = await simulate({ scenario: 'absent' });

    expect([reply.status, reply.code, reply.data('simulation')]).toEqual([
      404,
      'SIMULATION_SCENARIO_NOT_FOUND',
      { simulated: false, error: 'scenario_not_found', requested_scenario: 'absent' },
    ]);
  });

  it('is refused by a function that has no scenarios, or excludes it', async () => {
    const reply = await simulate({}, {}, 'books.burn');

    expect([reply.status, reply.code]).toEqual([400, 'SIMULATION_NOT_SUPPORTED']);
    expect(reply.data('simulation')).toEqual({ simulated: false, error: 'unsupported' });
    expect((await simulate({}, {}, 'books.shred')).code).toBe('EXTENSION_NOT_APPLICABLE');
  });

  it('runs for real when it is not enabled', async () => {
    expectedRuns = 1;

    expect((await simulate({ enabled: false }, {}, 'books.burn')).data('simulation')).toEqual({ simulated: false });
  });

  it('obeys guards', async () => {
    expect((await simulate({ list_scenarios: true }, asUser('banned'))).code).toBe('FORBIDDEN');
  });

  it.each([ext('async', { preferred: true }), ext('stream', { accept: true })])(
    'answers directly beside $urn',
    async (other) => expect((await simulate({}, { extensions: [other] })).result).toHaveProperty('due'),
  );

  it('cannot be a dry run too', async () => {
    expect((await simulate({}, { extensions: [ext('dry-run', { enabled: true })] })).code).toBe('INVALID_ARGUMENTS');
  });

  it.each([
    ['enabled', undefined],
    ['scenario', ''],
    ['list_scenarios', 'true'],
  ])('points at %s: %j', async (option, value) => {
    const { error } = await simulate({ [option]: value });

    expect(error).toMatchObject({ code: 'INVALID_ARGUMENTS', source: { pointer: `/extensions/0/options/${option}` } });
  });

  it('is off by default, and then never ignored', async () => {
    const off = await startApp({ providers: [Lending] });
    const extensions = [{ ...ext('simulation', { enabled: true }), required: false }];

    expect((await off.call('books.lend', { isbn: 1 }, { extensions })).code).toBe('EXTENSION_NOT_SUPPORTED');
  });

  it.each<[SimulationScenario[], string]>([
    [[], 'option "scenarios"'],
    [[{ name: 'a' }, { name: 'a' }], 'its own name'],
    [[{ name: 'a', output: null, error: { code: 'GONE', message: '' } }], 'not both'],
    [[{ name: 'a', error: { code: 'gone', message: '' } }], 'SCREAMING_SNAKE_CASE'],
    [[{ name: 'a', output: new Map() }], 'expected a JSON value'],
  ])('refuses to boot with %j', async (scenarios, message) => {
    class Faulty {
      @Simulate(scenarios)
      @ForrstFunction('faulty.get')
      get() {}
    }
    const options = { extensions: { simulation: true } };

    await expect(startApp({ providers: [Faulty], options })).rejects.toThrow(message);
  });
});
