import * as nest from '@nestjs/common';
import { ForrstError } from 'nestjs-forrst';
import { SECRET, type Case } from '../compare';
import { throws } from './parts';

const thrown = (name: string, make: () => unknown, status: number, error: object, more?: Partial<Case>): Case => ({
  name,
  does: throws(make),
  route: { status },
  errors: [error],
  ...more,
});
const crash = { route: { status: 500, leaks: false, loggedErrors: 1 } };
const masked = { code: 'INTERNAL_ERROR', message: 'Internal server error' };
const httpError = (statusCode: number, expose: boolean, message: string) =>
  Object.assign(new Error(message), { statusCode, status: statusCode, expose });
const circular: any = {};
circular.self = circular;

// prettier-ignore
export const ERRORS: Case[] = [
  thrown('a body without a message', () => new nest.UnprocessableEntityException({ errors: { email: 'taken' } }), 422, { code: 'SCHEMA_VALIDATION_FAILED', details: { errors: { email: 'taken' } } }),
  thrown('a body beside the message', () => new nest.ConflictException({ message: 'Taken', code: 'E17', id: 4 }), 409, { code: 'CONFLICT', message: 'Taken', details: { code: 'E17', id: 4 } }),
  thrown('a description', () => new nest.BadRequestException('No', { description: 'Because' }), 400, { message: 'No', details: { error: 'Because' } }),
  thrown('several messages', () => new nest.BadRequestException(['One', 'Two']), 400, { message: 'One; Two' }),
  thrown('a message that is an object', () => new nest.BadRequestException({ message: { en: 'No' } }), 400, { details: { message: { en: 'No' } } }),
  thrown('a body that is a list', () => new nest.HttpException([{ field: 'a' }], 400), 400, { details: { message: [{ field: 'a' }] } }),
  thrown('a body that is text', () => new nest.HttpException('Pay first', 402), 402, { code: 'INVALID_REQUEST', message: 'Pay first' }),
  thrown('an error code', () => new nest.HttpException('No', 403, { errorCode: 'PLAN' }), 403, { code: 'FORBIDDEN', details: { errorCode: 'PLAN' } }, { needsNest12: true }),
  thrown('a cause stays private', () => new nest.BadGatewayException('Down', { cause: new Error(SECRET) }), 502, { code: 'DEPENDENCY_ERROR' }, { route: { status: 502, leaks: false } }),
  thrown('504', () => new nest.GatewayTimeoutException(), 504, { code: 'DEADLINE_EXCEEDED' }),
  thrown('501', () => new nest.NotImplementedException('Later'), 501, { code: 'INTERNAL_ERROR', message: 'Later' }),
  thrown('an error of http-errors', () => httpError(404, true, 'No such file'), 404, { code: 'NOT_FOUND', message: 'No such file' }),
  thrown('one that is not to be exposed', () => httpError(503, false, SECRET), 503, { code: 'UNAVAILABLE' }, { needsNest12: true, route: { status: 503, leaks: false } }),
  thrown('an object with a status', () => ({ statusCode: 429, message: 'Slow down' }), 429, { code: 'RATE_LIMITED', message: 'Slow down' }),
  thrown("another service's error with a status", () => Object.assign(new Error(SECRET), { statusCode: 401 }), 500, masked, { ...crash, needsNest12: true }),
  thrown('a crash', () => new Error(SECRET), 500, masked, crash),
  thrown('a string', () => SECRET, 500, masked, crash),
  thrown('nothing', () => undefined, 500, masked, crash),
  thrown('a body that has no JSON form', () => new nest.BadRequestException(circular), 500, masked, { needsNest12: true, only: 'express', route: { status: 500, loggedErrors: 1 } }),
  thrown('a redirect', () => new nest.HttpException('Found', 302), 302, { code: 'INTERNAL_ERROR' }, { differs: ['a-failure-stays-one', { status: 500 }] }),
  thrown('a ForrstError', () => new ForrstError('GONE', 'Sold'), 500, { code: 'GONE' }, { differs: ['a-forrst-error-is-meant', { status: 410, loggedErrors: 0 }] }),
];
