import * as nest from '@nestjs/common';
import { BadRequestException, Body, HttpException, ValidationPipe } from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter, HttpAdapterHost } from '@nestjs/core';
import { catchError } from 'rxjs';
import { note, SECRET, type Case } from '../compare';
import { at, filter, filtered, SignUp, statusOf, throws } from './parts';

@nest.Catch()
class Base extends BaseExceptionFilter {}

/** As nestjs-i18n's. */
class Untranslated extends HttpException {
  constructor(readonly errors: any[]) {
    super('Bad Request', 400);
  }
}
class DomainError extends Error {}

@nest.Injectable({ scope: nest.Scope.REQUEST })
class Unbuildable {
  constructor() {
    throw new nest.ConflictException('No tenant');
  }
  canActivate = () => true;
}

let adapter: any;
const rememberAdapter = (app: nest.INestApplication) => (adapter = app.get(HttpAdapterHost).httpAdapter);

const invalid = (options?: nest.ValidationPipeOptions) => ({
  parameters: [[Body(), SignUp]] as Case['parameters'],
  input: { email: 'x', lines: [{ quantity: 0.5 }] },
  main: (app: nest.INestApplication) => app.useGlobalPipes(new ValidationPipe(options)),
});
const crashes = { does: throws(() => new Error(SECRET)) };
const conflicts = { does: throws(() => new nest.ConflictException('Taken')) };
const base = { providers: [{ provide: APP_FILTER, useClass: Base }] };
const describe = (exception: any) =>
  `${exception.constructor.name} ${statusOf(exception)} ${JSON.stringify(exception.getResponse?.())}`;
const notes = filtered((exception, response) => {
  note(describe(exception));
  response.status(statusOf(exception)).send(exception.getResponse?.() ?? {});
});
const named = (name: string) => filter((_exception, response) => response.status(409).send({ by: name }));
const translate = (errors: any[]): string[] =>
  errors.flatMap((error) => {
    for (const name in error.constraints) error.constraints[name] = `falsch ${name}`;
    return [...Object.values<string>(error.constraints ?? {}), ...translate(error.children ?? [])];
  });
const translated = [
  at('/email', { message: 'falsch isEmail' }),
  at('/lines/0/quantity', { message: 'falsch isInt; falsch min' }),
];
const untranslated = invalid({ exceptionFactory: (errors) => new Untranslated(errors) });

// prettier-ignore
export const FILTERS: Case[] = [
  { name: 'a catch-all sees bad arguments as the pipe reports them', ...invalid(), on: [notes], route: { notes: [expect.stringMatching(/^BadRequestException 400 .*lines.0.quantity must/)] }, errors: [at('/email'), at('/lines/0/quantity')] },
  { name: 'an interceptor sees the same', ...invalid(), on: [nest.UseInterceptors({ intercept: (_context, next) => next.handle().pipe(catchError((error) => (note(describe(error)), Promise.reject(error as Error)))) })], route: { notes: [expect.stringMatching(/^BadRequestException 400/)] } },
  { name: "a parse pipe's exception", parameters: [[Body('n', nest.ParseIntPipe)]], on: [notes], route: { notes: [expect.stringMatching(/^BadRequestException 400 .*numeric/)] }, errors: [at('/n')] },
  { name: "a guard's refusal", on: [notes, nest.UseGuards({ canActivate: () => false })], route: { notes: [expect.stringMatching(/^ForbiddenException 403/)] } },
  { name: 'BaseExceptionFilter logs no bad argument', ...invalid(), ...base, route: { status: 400, loggedErrors: 0 } },
  { name: 'BaseExceptionFilter logs a crash once', ...crashes, ...base, route: { status: 500, loggedErrors: 1, leaks: false } },
  { name: 'a filter that answers a crash decides what is logged', ...crashes, on: [filtered((_exception, response) => response.status(500).send({ message: 'Sorry', incident: 'i7' }))], route: { loggedErrors: 0 }, errors: [{ code: 'INTERNAL_ERROR', message: 'Sorry', details: { incident: 'i7' } }] },
  { name: 'a filter for BadRequestException', ...invalid(), input: {}, on: [filtered((exception, response) => response.status(422).send({ problems: exception.getResponse().message }), BadRequestException)], route: { status: 422 }, errors: [at('/email', { code: 'INVALID_ARGUMENTS', details: { problems: ['email must be an email'] } })] },
  { name: "a filter that sends the exception's stock message", ...invalid(), on: [filtered((exception, response) => response.status(400).send({ message: exception.message, trace: 't1' }))], route: { status: 400 }, errors: [{ message: 'email must be an email', details: { trace: 't1' } }, {}] },
  { name: 'a filter that translates to a list', ...untranslated, on: [filtered((exception, response) => response.status(400).send({ message: translate(exception.errors) }), Untranslated)], route: { status: 400 }, errors: translated },
  { name: 'a filter that translates the tree', ...untranslated, on: [filtered((exception, response) => (translate(exception.errors), response.status(400).send({ errors: exception.errors })), Untranslated)], route: { status: 400 }, errors: translated },
  { name: 'a filter that translates the messages', ...invalid(), on: [filtered((exception, response) => response.status(400).send({ message: exception.getResponse().message.map((_text: string, index: number) => `Fehler ${index}`) }))], route: { status: 400 }, errors: [{ message: 'Fehler 0' }, { message: 'Fehler 1; Fehler 2' }] },
  { name: "a factory's own class of error", ...invalid({ exceptionFactory: () => new DomainError() }), on: [filtered((_exception, response) => response.status(400).send({ kind: 'domain' }), DomainError)], route: { status: 400 }, errors: [at('/email', { details: { kind: 'domain' } }), {}] },
  { name: 'a filter for another exception is passed by', ...invalid({ exceptionFactory: (errors) => new Untranslated(errors) }), on: [filtered((_exception, response) => response.status(409).send({}), BadRequestException)], route: { status: 400 } },
  { name: 'the nearest filter wins', ...conflicts, on: [nest.UseFilters(named('first'), named('last'))], onClass: [nest.UseFilters(named('class'))], main: (app) => app.useGlobalFilters(named('global')), route: { status: 409 }, errors: [{ details: { by: 'last' } }] },
  { name: 'a request-scoped guard that cannot be built', on: [nest.UseGuards(Unbuildable)], main: (app) => app.useGlobalFilters(named('global')), route: { status: 409 }, errors: [{ details: { by: 'global' } }] },
  { name: "a filter that replies through Nest's adapter", ...conflicts, main: rememberAdapter, on: [filtered((_exception, response) => (adapter.setHeader(response, 'x-why', 'w'), adapter.reply(response, { why: 'clash' }, 423)))], route: { status: 423, headers: { 'x-why': 'w' } } },
  { name: "a filter that writes to Node's response", ...conflicts, on: [filtered((_exception, response) => { const raw = response.raw ?? response; raw.writeHead(418, { 'x-pot': 'tea' }); raw.write('{"message":'); raw.end('"Short"}'); })], route: { status: 418, headers: { 'x-pot': 'tea' } }, errors: [{ message: 'Short' }] },
  { name: 'two cookies in one header', ...conflicts, on: [filtered((_exception, response) => response.header('set-cookie', ['a=1; Expires=Wed, 01 Jan 2031 00:00:00 GMT', 'b=2']).status(409).send({}))], route: { cookies: [expect.stringMatching(/^a=1/), 'b=2'] } },
  { name: "Express's cookie methods, after a guard's cookie", only: 'express', ...conflicts, on: [nest.UseGuards({ canActivate: (context) => Boolean(context.switchToHttp().getResponse().cookie('g', '1')) }), filtered((_exception, response) => response.clearCookie('session').cookie('b', '2').vary('Cookie').status(401).json({}))], route: { cookies: [expect.any(String), expect.stringMatching(/^session=;/), 'b=2; Path=/'], headers: { vary: 'Cookie' } } },
  { name: 'a long header, a language and a challenge', ...conflicts, on: [filtered((_exception, response) => response.header('x-long', 'x'.repeat(300)).header('content-language', 'de').header('www-authenticate', 'Basic').status(401).send({}))], route: { headers: { 'x-long': 'x'.repeat(300), 'content-language': 'de', 'www-authenticate': 'Basic' } } },
  { name: 'how long to wait', ...conflicts, on: [filtered((_exception, response) => response.header('retry-after', '7').status(429).send({}))], route: { headers: { 'retry-after': '7' } }, errors: [{ details: { retry_after: { value: 7, unit: 'second' } } }] },
  { name: 'what middleware left on the response', only: 'express', ...conflicts, main: (app) => app.use((_request: unknown, response: any, next: any) => ((response.locals.trace = 't9'), next())), on: [filtered((_exception, response) => response.status(409).json({ trace: response.locals.trace, method: response.req.method }))], route: { status: 409 }, errors: [{ details: { trace: 't9', method: 'POST' } }] },
  { name: 'a filter that recovers', ...conflicts, on: [filtered((_exception, response) => response.status(200).send({ ok: true }))], route: { status: 200 }, differs: ['a-failure-stays-one', { status: 409, result: undefined }] },
  { name: 'a filter that sends nothing', ...conflicts, on: [filtered(() => undefined)], route: { status: 'no answer' }, differs: ['a-silent-filter-changes-nothing', { status: 409 }] },
];
