import * as nest from '@nestjs/common';
import { ForrstFunction, type ForrstModuleOptions } from 'nestjs-forrst';
import { STATUS_CODES } from 'node:http';
import { inspect } from 'node:util';
import { envelope, logs, startApp, type AppSetup, type Platform } from '../../support';
import type { Difference } from './differences';

/** Nest 12 has features, and mends, that some cases rest on. */
export const IS_NEST_12 = 'StandardSchemaValidationPipe' in nest;

/** All that is compared. */
export interface Seen {
  status: number | 'no answer';
  /** The method's parameters, with their classes, once per run. */
  received: string[];
  result: unknown;
  /** What the route's error says and the function's does not. Always empty for the route. */
  untold: string[];
  /** The words of `SECRET` are in the reply. */
  leaks: boolean;
  headers: Record<string, string>;
  cookies: string[];
  /** What the case's own filters, interceptors and middleware have passed to `note`. */
  notes: string[];
  loggedErrors: number;
}

export interface Case {
  name: string;
  /** The body of the request to the route, and the arguments of the call. */
  input?: object;
  headers?: Record<string, string>;
  /** For each parameter, its decorator and its type. Default: `@Body()`, untyped. */
  parameters?: [ParameterDecorator, unknown?][];
  on?: (MethodDecorator | ClassDecorator)[];
  onClass?: ClassDecorator[];
  controller?: nest.ControllerOptions;
  does?: (...parameters: any[]) => unknown;
  providers?: nest.Provider[];
  imports?: AppSetup['imports'];
  /** The `configure` of a module. */
  middleware?: (consumer: nest.MiddlewareConsumer, controller: nest.Type) => unknown;
  /** What main.ts does. */
  main?: (app: any) => unknown;
  options?: ForrstModuleOptions;
  prefix?: string;
  only?: Platform;
  needsNest12?: boolean;
  /** What the route must show, so that the case is known to test what it says. */
  route: Partial<Seen>;
  /** The function's errors, where their form matters. */
  errors?: object[];
  /** What the function shows instead, and why. */
  differs?: [Difference, Partial<Seen>];
  /** The one warning of the boot. */
  warns?: RegExp;
}

export const SECRET = 'SELECT password';
const COMPARED_HEADERS = /^(x-(?!forrst|powered)|www-auth|access-control|vary|cache-control|content-language|location)/;

let notes: string[] = [];
export const note = (text: string) => void notes.push(text);

/** Serves one method as `POST /things/do` and as `things.do`, in one application. */
export async function serveBothWays(given: Case, platform: Platform) {
  const { parameters = [[nest.Body(), Object]], does = () => 'done', prefix = '' } = given;
  let received: string[] = [];
  class Things {
    do(...values: any[]) {
      const isResponse = (value: any) => typeof value?.getHeader === 'function';
      received.push(
        inspect(
          values.map((value) => (isResponse(value) ? 'response' : value)),
          { depth: 9 },
        ),
      );
      return does(...values);
    }
  }
  const types = parameters.map(([, type]) => type ?? Object);
  Reflect.defineMetadata('design:paramtypes', types, Things.prototype, 'do');
  parameters.forEach(([decorator], index) => decorator(Things.prototype, 'do', index));
  const descriptor = Object.getOwnPropertyDescriptor(Things.prototype, 'do')!;
  for (const decorator of [nest.HttpCode(200), ...(given.on ?? []), nest.Post('do'), ForrstFunction('things.do')])
    (decorator as MethodDecorator)(Things.prototype, 'do', descriptor);
  for (const decorator of [nest.Controller({ path: 'things', ...given.controller }), ...(given.onClass ?? [])])
    decorator(Things);

  @nest.Module({ controllers: [Things], providers: given.providers, imports: given.imports })
  class ThingsModule {
    configure(consumer: nest.MiddlewareConsumer) {
      return given.middleware?.(consumer, Things);
    }
  }
  const app = await startApp({ platform, imports: [ThingsModule], options: given.options, configure: given.main });
  const warnings = logs
    .filter(({ level, text }) => level === 'warn' && text.endsWith('Forrst'))
    .map(({ text }) => text);

  const send = async (path: string, body: object, patience = 10_000) => {
    [received, notes] = [[], []];
    logs.splice(0);
    const response = await fetch(app.origin + prefix + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...given.headers },
      body: JSON.stringify(body),
      redirect: 'manual',
      signal: AbortSignal.timeout(patience),
    }).catch(() => undefined);
    const text = (await response?.text()) ?? '';
    const headers = [...(response?.headers ?? [])].filter(([name]) => COMPARED_HEADERS.test(name));
    const seen: Seen = {
      status: response?.status ?? 'no answer',
      received,
      result: undefined,
      untold: [],
      leaks: text.includes(SECRET),
      headers: Object.fromEntries(headers),
      cookies: response?.headers.getSetCookie() ?? [],
      notes,
      loggedErrors: logs.filter(({ level }) => level === 'error').length,
    };
    return { seen, body: parse(text), retryAfter: response?.headers.get('retry-after') };
  };

  return {
    app,
    warnings,
    compare: async (input: object) => {
      const route = await send('/things/do', input, given.route.status === 'no answer' ? 200 : undefined);
      const call = await send('/forrst', envelope('things.do', input));
      expect(call.body).toMatchObject({ protocol: { name: 'forrst' } });
      if (route.seen.status === 200) route.seen.result = route.body;
      if (!call.body.errors) call.seen.result = call.body.result;
      if (route.retryAfter) [route, call].forEach((side) => (side.seen.headers['retry-after'] = side.retryAfter ?? ''));
      // The protocol asks for a challenge with every 401.
      if (!route.seen.headers['www-authenticate']) delete call.seen.headers['www-authenticate'];
      if (Number(route.seen.status) >= 400) call.seen.untold = untold(route.body, call.body.errors ?? []);
      return { route: route.seen, call: call.seen, errors: call.body.errors, routeBody: route.body };
    },
  };
}

function parse(text: string): any {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The texts and numbers of the route's body that the function's errors lack. A status and its phrase need no repeating. */
function untold(body: any, errors: any[]): string[] {
  const told = leavesOf(errors).join('\n');
  const stock = Object.entries(STATUS_CODES)
    .flat()
    .map((text) => text!.toLowerCase());
  // Nest puts a nested member's path before its message. A call has it in the pointer.
  const isTold = (text: string) => told.includes(text) || told.includes(text.replace(/^\S*[.:] ?/, ''));
  return leavesOf(body).filter(
    (text) =>
      !isTold(text) &&
      !text.startsWith('Cannot POST') &&
      !stock.includes(text.toLowerCase().replace(/ exception$/, '')),
  );
}

function leavesOf(value: unknown): string[] {
  if (typeof value === 'object') return Object.values(value ?? {}).flatMap(leavesOf);
  return value === undefined ? [] : [`${value as string}`];
}
