import * as nest from '@nestjs/common';
import { Exclude } from 'class-transformer';
import { Readable } from 'node:stream';
import { EMPTY, map, of, throwError, timeout, timer } from 'rxjs';
import { note, SECRET, type Case } from '../compare';
import { throws } from './parts';

class User {
  name = 'Ann';
  @Exclude() password = SECRET;
}

const guarded = (canActivate: nest.CanActivate['canActivate']) => [nest.UseGuards({ canActivate })];
const intercepted = (intercept: nest.NestInterceptor['intercept']) => [nest.UseInterceptors({ intercept })];
const response: Case['parameters'] = [[nest.Res({ passthrough: true })]];
const notJson: Case['differs'] = ['a-result-is-json', { status: 500, result: undefined, loggedErrors: 1 }];

// prettier-ignore
export const HANDLERS: Case[] = [
  { name: 'a guard says no', on: guarded(() => false), route: { status: 403, received: [] } },
  { name: "a guard's last emission counts", on: guarded(() => of(true, false)), route: { status: 403 } },
  { name: 'a guard answers by itself', on: guarded((context) => (context.switchToHttp().getResponse().status(402).send({ message: 'Pay' }), new Promise(() => undefined))), route: { status: 402, received: [] }, errors: [{ message: 'Pay' }] },
  { name: "a guard's header and cookie outlast its refusal", on: guarded((context) => (context.switchToHttp().getResponse().header('x-left', '0').header('set-cookie', 'a=1'), false)), route: { headers: { 'x-left': '0' }, cookies: ['a=1'] } },
  { name: 'what a guard is told', on: guarded((context) => (note(`${context.getType()} ${context.getClass().name} ${context.getHandler().name}`), true)), route: { notes: ['http Things do'] } },
  { name: 'an interceptor answers in place of the method', on: intercepted(() => of({ cached: true })), route: { received: [], result: { cached: true } } },
  { name: 'an interceptor maps to a promise', on: intercepted((_context, next) => next.handle().pipe(map(async (data) => ({ data })))), route: { result: { data: 'done' } } },
  { name: 'an interceptor times the method out', on: intercepted((_context, next) => next.handle().pipe(timeout({ first: 1, with: () => throwError(() => new nest.RequestTimeoutException()) }))), does: () => timer(60_000), route: { status: 408 } },
  { name: 'ClassSerializerInterceptor', on: [nest.UseInterceptors(nest.ClassSerializerInterceptor)], does: () => new User(), route: { result: { name: 'Ann' }, leaks: false } },
  { name: "an Observable's last value", does: async () => of({ n: 1 }, { n: 2 }), route: { result: { n: 2 } } },
  { name: '@Header()', on: [nest.Header('Cache-Control', 'no-store'), nest.Header('X-Made', 'here')], route: { headers: { 'cache-control': 'no-store', 'x-made': 'here' } } },
  { name: '@Header() on an error', on: [nest.Header('X-Made', 'here')], does: throws(() => new nest.GoneException()), route: { status: 410, headers: { 'x-made': 'here' } } },
  { name: '@Header() not on a refusal', on: [nest.Header('X-Made', 'here'), ...guarded(() => false)], route: { status: 403 } },
  { name: "@Header() for a route's body", on: [nest.Header('Content-Type', 'text/csv')], route: { result: 'done' } },
  { name: 'cookies from the method', parameters: response, does: (res) => (res.header('set-cookie', ['a=1', 'b=2']), 'done'), route: { cookies: ['a=1', 'b=2'] } },
  { name: '@Headers() and @Ip()', parameters: [[nest.Headers('x-a')], [nest.Ip()]], headers: { 'x-a': 'sent' }, route: { received: ["[ 'sent', '127.0.0.1' ]"] } },

  { name: 'another status for a success', parameters: response, does: (res) => (res.status(202), 'done'), route: { status: 202 }, differs: ['success-is-200', { status: 200, result: 'done' }] },
  { name: '@Redirect()', on: [nest.Redirect('/away')], route: { status: expect.any(Number), headers: { location: '/away' } }, warns: /^Things.do: @Redirect\(\) has no effect/, differs: ['success-is-200', { status: 200, result: 'done', headers: {} }] },
  { name: 'an empty Observable', does: () => EMPTY, route: { status: 500 }, differs: ['empty-is-an-answer', { status: 200, result: null, loggedErrors: 0 }] },
  { name: "a guard's empty Observable", on: guarded(() => EMPTY), needsNest12: true, route: { status: 403 } },
  { name: 'a file', does: () => new nest.StreamableFile(Buffer.from('abc')), route: { result: 'abc' }, differs: notJson },
  { name: 'a Readable', needsNest12: true, does: () => Readable.from(['a', 'b']), route: { result: 'ab' }, differs: notJson, errors: [{ message: 'things.do returned a stream, which one result cannot hold' }] },
  { name: 'a web stream', needsNest12: true, does: () => new Blob(['ab']).stream(), route: { result: 'ab' }, differs: notJson },
  { name: '@Query()', parameters: [[nest.Query('limit')]], route: { status: 200 }, warns: /^Things.do: .*@Query\(\) does not get them. Use @Args/ },
  { name: '@UploadedFile()', parameters: [[nest.UploadedFile()]], route: { status: 200 }, warns: /^Things.do: .*no uploaded file/ },
  { name: '@Param()', controller: { path: ':kind' }, parameters: [[nest.Param('kind')]], route: { received: ["[ 'things' ]"] }, warns: /@Param\(\) gets nothing/, differs: ['arguments-are-the-body', { received: ['[ undefined ]'] }] },
];
