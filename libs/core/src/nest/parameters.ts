import type { ArgumentMetadata } from '@nestjs/common';
import { RouteParamsFactory, RouteParamtypes } from '../../../internals/src/nest';
import { isPromiseLike, type MaybePromise } from '../../../support/src/maybe-promise';
import type { CallFacts, NestBinding } from '../call/registered-function';
import { validateEach } from '../validation/validate-each';
import { argumentSteps, type BoundParameter, type ParameterSettings } from './argument-steps';
import { CallExecutionContext } from './execution-context';
import { asException } from './pipe-complaints';
import type { Step } from './pipe-step';

interface Plan {
  index: number;
  isArgument?: true;
  read: (call: CallFacts) => unknown;
  steps: readonly Step[];
}

/** The kinds of route parameter that Nest passes through pipes. */
const PIPED_ROUTE_TYPES: Partial<Record<RouteParamtypes, ArgumentMetadata['type']>> = {
  [RouteParamtypes.QUERY]: 'query',
  [RouteParamtypes.PARAM]: 'param',
  [RouteParamtypes.RAW_BODY]: 'custom',
  [RouteParamtypes.FILE]: 'custom',
  [RouteParamtypes.FILES]: 'custom',
  [RouteParamtypes.COOKIES]: 'custom',
  [RouteParamtypes.SIGNED_COOKIES]: 'custom',
};

/** The reader reports the faults of all parameters together. */
export function parameterReader(
  parameters: readonly BoundParameter[],
  settings: ParameterSettings,
): NestBinding['readParameters'] {
  const plans = parameters.map((parameter) => planFor(parameter, settings));
  const others = plans.filter(({ isArgument }) => !isArgument);
  return (call, earlier) => {
    const values: unknown[] = earlier ? [...earlier] : [];
    try {
      const pending = validateEach(earlier ? others : plans, (plan) => fill(values, plan, call), settings.maxErrors);
      return pending ? pending.then(() => values, throwAsException) : values;
    } catch (error) {
      return throwAsException(error);
    }
  };
}

function throwAsException(error: unknown): never {
  throw asException(error);
}

function fill(values: unknown[], { index, read, steps }: Plan, call: CallFacts): MaybePromise<void> {
  const given = read(call);
  // Fastify's reply has a `then`, which waits until it has been sent.
  if (given === call.request.origin.response) return void (values[index] = given);
  const value = applySteps(given, steps, 0);
  if (isPromiseLike(value)) return Promise.resolve(value).then((ready) => void (values[index] = ready));
  values[index] = value;
}

function applySteps(value: unknown, steps: readonly Step[], position: number): unknown {
  if (position === steps.length) return value;
  if (isPromiseLike(value)) return Promise.resolve(value).then((ready) => applySteps(ready, steps, position));
  return applySteps((steps[position] as Step)(value), steps, position + 1);
}

function planFor(parameter: BoundParameter, settings: ParameterSettings): Plan {
  const { index, source, data } = parameter;
  switch (source.kind) {
    case 'context':
      return { index, read: (call) => call.ctx, steps: [] };
    case 'arguments': {
      const field = data as string | undefined;
      const read = ({ request: { args } }: CallFacts): unknown =>
        field === undefined ? args : Object.hasOwn(args, field) ? args[field] : undefined;
      return { index, isArgument: true, read, steps: argumentSteps(parameter, settings) };
    }
    case 'custom':
      return {
        index,
        read: (call) => source.factory(data, new CallExecutionContext(call)),
        steps: pipeSteps('custom', parameter, settings),
      };
    case 'route': {
      const factory = new RouteParamsFactory(settings.app);
      const read = ({ request: { origin } }: CallFacts): unknown =>
        factory.exchangeKeyForValue(source.routeType, data as string, {
          req: origin.request,
          res: origin.response,
          next: () => undefined,
        });
      const type = PIPED_ROUTE_TYPES[source.routeType];
      return { index, read, steps: type ? pipeSteps(type, parameter, settings) : [] };
    }
  }
}

function pipeSteps(
  type: ArgumentMetadata['type'],
  parameter: BoundParameter,
  { sharedPipes }: ParameterSettings,
): Step[] {
  const metadata = {
    type,
    data: parameter.data,
    metatype: parameter.type,
    schema: parameter.schema,
  } as ArgumentMetadata;
  return [...sharedPipes, ...parameter.pipes].map(
    (pipe) =>
      (value): unknown =>
        pipe.transform(value, metadata),
  );
}
