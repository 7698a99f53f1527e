import type { CallHandler } from '@nestjs/common';
import { of, type Observable } from 'rxjs';
import { z } from 'zod';
import {
  ForrstConfig,
  ForrstExtension,
  parseSettings,
  toJsonValue,
  type Applicability,
  type ExtensionCall,
  type ExtensionDescription,
  type ForrstInterceptor,
  type FunctionDefinition,
} from '../../../core/src';
import { ForrstError, isErrorCode, isJsonObject, type JsonObject } from '../../../protocol/src';
import { messageOf } from '../../../support/src/log';
import { Preview, Rehearsal } from '../mechanisms/facts/call-facts';
import { shortText } from '../mechanisms/settings/schemas';
import { specificationOf } from '../mechanisms/settings/specification';
import { SIMULATE_METADATA } from './simulate.decorator';

export type SimulationSettings = Record<string, never>;

const SIMULATION = 'urn:forrst:ext:simulation';

const json = z.unknown().transform((value, context) => {
  try {
    return toJsonValue(value);
  } catch (error) {
    context.addIssue({ code: 'custom', message: `expected a JSON value (${messageOf(error)})` });
    return z.NEVER;
  }
});
const jsonObject = json.pipe(z.custom<JsonObject>(isJsonObject, 'expected an object'));
const scenarioSchema = z
  .strictObject({
    name: shortText('name'),
    description: z.string().optional(),
    input: jsonObject.default({}),
    output: json.optional(),
    error: z
      .strictObject({
        code: z.string().refine(isErrorCode, 'expected a code in SCREAMING_SNAKE_CASE'),
        message: z.string(),
        details: jsonObject.optional(),
      })
      .optional(),
    metadata: jsonObject.optional(),
  })
  .refine(({ output, error }) => output === undefined || !error, 'give "output" or "error", not both');
const decoratorSchema = z.object({
  scenarios: z
    .array(scenarioSchema)
    .min(1)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'give each scenario its own name'),
});
const optionsSchema = z.object({
  enabled: z.boolean('enabled must be true or false'),
  scenario: shortText('scenario').nullish(),
  list_scenarios: z.boolean('list_scenarios must be true or false').nullish(),
});

type Scenario = z.output<typeof scenarioSchema>;
type Options = z.output<typeof optionsSchema>;

@ForrstExtension({
  urn: SIMULATION,
  documentation: specificationOf('simulation'),
  options: optionsSchema,
  stage: 'simulation',
  optIn: true,
})
export class SimulationExtension implements ForrstInterceptor<Options> {
  private readonly scenarios = new Map<FunctionDefinition, Scenario[]>();

  constructor(config: ForrstConfig) {
    config.extensionSettings('simulation', z.strictObject({}));
  }

  appliesTo(fn: FunctionDefinition): Applicability {
    const declared = fn.metadata(SIMULATE_METADATA);
    if (declared !== undefined)
      this.scenarios.set(fn, parseSettings(decoratorSchema, declared, `@Simulate on ${fn.label}`).scenarios);
    // Never `never`: a function without scenarios has an error code of its own.
    return 'when-declared';
  }

  announce(call: ExtensionCall<Options>): void {
    if (call.options.enabled || call.options.list_scenarios) call.provide(Rehearsal, { by: SIMULATION });
  }

  intercept(call: ExtensionCall<Options>, next: CallHandler<unknown>): Observable<unknown> {
    const { enabled, scenario: requested, list_scenarios } = call.options;
    call.setData({ simulated: false });
    if (!enabled && !list_scenarios) return next.handle();
    if (enabled && call.ctx.get(Preview)) {
      throw new ForrstError('INVALID_ARGUMENTS', 'A call cannot be both a simulation and a dry run', {
        pointer: call.pointer('enabled'),
      });
    }
    const scenarios = this.scenarios.get(call.fn);
    if (!scenarios) {
      call.setData({ simulated: false, error: 'unsupported' });
      throw new ForrstError('SIMULATION_NOT_SUPPORTED', `${call.fn.name} has no scenarios to simulate`);
    }
    const usual = scenarios.find(({ name }) => name === 'default') ?? scenarios[0];
    if (list_scenarios) {
      call.setData({ simulated: false, available_scenarios: scenarios.map((each) => listed(each, each === usual)) });
      return of(null);
    }
    const scenario = requested ? scenarios.find(({ name }) => name === requested) : usual;
    if (scenario) return play(scenario, call);
    call.setData({ simulated: false, error: 'scenario_not_found', requested_scenario: requested });
    throw new ForrstError('SIMULATION_SCENARIO_NOT_FOUND', `${call.fn.name} has no scenario of that name`, {
      pointer: call.pointer('scenario'),
      details: { available_scenarios: scenarios.map(({ name }) => name) },
    });
  }

  describe(fn: FunctionDefinition): ExtensionDescription | undefined {
    const simulations = this.scenarios.get(fn)?.map(({ error, ...scenario }) => ({
      ...scenario,
      error: error && { code: error.code, message: error.message, data: error.details },
    }));
    return simulations && { discovery: { simulations }, settings: { scenarios: simulations.map(({ name }) => name) } };
  }
}

function listed({ name, description = '', error }: Scenario, isDefault: boolean): JsonObject {
  return { name, description, is_error: error !== undefined, is_default: isDefault };
}

/** Hands out copies, since an outer stage may change what it is given. */
function play({ name, output, error, metadata = {} }: Scenario, call: ExtensionCall<Options>): Observable<unknown> {
  call.setData({ simulated: true, scenario: name });
  for (const [member, value] of Object.entries(metadata)) if (member !== 'node') call.setMeta(member, value);
  if (!error) return of(toJsonValue(output));
  const { status, retryable } = call.fn.errors?.find(({ code }) => code === error.code) ?? {};
  const details = error.details && (toJsonValue(error.details) as JsonObject);
  throw new ForrstError(error.code, error.message, { details, status, retryable });
}
