import * as nest from '@nestjs/common';
import { Body, UsePipes, ValidationPipe, type ValidationPipeOptions } from '@nestjs/common';
import * as transformer from 'class-transformer';
import { IsInt, IsOptional, IsString, Max } from 'class-validator';
import { z } from 'zod';
import { note, type Case } from '../compare';
import { at, email, Line, SignUp } from './parts';

class Tagged {
  @IsString({ each: true }) tags: string[];
}

class Limited {
  @Max(10, { each: true }) limits: Map<string, number>;
}

class Paging {
  @IsOptional() @IsInt() size = 20;
}

class Ruleless {}
class Subclass extends ValidationPipe {}

const implicit = { transform: true, transformOptions: { enableImplicitConversion: true } };
const body = (type: unknown): Case['parameters'] => [[Body(), type]];
const validated = (...stack: ValidationPipeOptions[]) => [
  UsePipes(...stack.map((options) => new ValidationPipe(options))),
];
const global = (options: ValidationPipeOptions) => (app: nest.INestApplication) =>
  app.useGlobalPipes(new ValidationPipe(options));
const got = (...parts: string[]) => ({ status: 200, received: [expect.stringContaining(parts.join(''))] });
const refused = { status: 400, received: [] };
const signUp = { parameters: body(SignUp), input: { email: 'x', lines: [{ quantity: 0.5 }] } };
const factory = (exceptionFactory: ValidationPipeOptions['exceptionFactory']) => ({
  ...signUp,
  on: validated({ exceptionFactory }),
});
const withSchema = (schema: unknown) => (Body as any)({ schema }) as ParameterDecorator;
const schemaPipe = (options: object) => (app: nest.INestApplication) =>
  app.useGlobalPipes(new (nest as any).StandardSchemaValidationPipe(options));

// prettier-ignore
export const PIPES: Case[] = [
  { name: 'transform gives an instance', parameters: body(SignUp), on: validated({ transform: true }), input: { email, cents: 2 }, route: got('SignUp { ', `email: '${email}', cents: 200`) },
  { name: 'no transform leaves the value plain', parameters: body(SignUp), on: validated({}), input: { email, cents: 2 }, route: got('cents: 2 }') },
  { name: 'whitelist strips', parameters: body(SignUp), on: validated({ whitelist: true }), input: { email, admin: true }, route: got(`[ { email: '${email}' } ]`) },
  { name: 'nested faults', ...signUp, on: validated({}), route: refused, errors: [at('/email'), at('/lines/0/quantity')] },
  { name: 'a pipe with groups does not switch the global one off', parameters: body(SignUp), main: global({ transform: true }), on: validated({ groups: ['create'] }), input: { email: 'x', name: 'Al' }, route: refused, errors: [at('/email')] },
  { name: 'a second pipe adds its groups', parameters: body(SignUp), main: global({ strictGroups: true }), on: validated({ groups: ['create'] }), input: { email, name: 'A' }, route: refused, errors: [at('/name')] },
  { name: 'a lenient pipe does not relax a strict one', parameters: body(SignUp), main: global({}), on: validated({ skipMissingProperties: true }), route: refused },
  { name: 'a later pipe does not see what an earlier one stripped', parameters: body(SignUp), on: validated({ whitelist: true }, { whitelist: true, forbidNonWhitelisted: true }), input: { email, admin: true }, route: { status: 200 } },
  { name: 'two pipes transform twice', parameters: body(SignUp), on: validated({ transform: true }, { transform: true }), input: { email, cents: 2 }, route: got('cents: 20000') },
  { name: 'a pipe between two validations', parameters: body(SignUp), on: [UsePipes(new ValidationPipe(), { transform: () => ({ email: 'x' }) }, new ValidationPipe())], input: { email }, route: refused },
  { name: "a parameter's pipes run in their order", parameters: [[Body({ transform: () => ({ email }) }, new ValidationPipe()), SignUp]], route: got(email) },
  { name: 'expectedType', on: validated({ expectedType: Line }), input: { quantity: 0 }, route: refused, errors: [at('/quantity')] },
  { name: 'an absent field gets its defaults', parameters: [[Body('paging'), Paging]], on: validated({ transform: true }), route: got('Paging { size: 20 }') },
  { name: 'a member named prototype', parameters: body(Ruleless), on: validated({}), input: { prototype: 1, kept: 2 }, route: got('kept: 2') },
  { name: 'another class-transformer', parameters: body(Line), main: (app) => app.useGlobalPipes(new ValidationPipe({ transformerPackage: { ...transformer, plainToInstance: () => ({ quantity: 0 }) as any, plainToClass: () => ({ quantity: 0 }) } as any })), input: { quantity: 1 }, route: refused },
  { name: 'implicit conversion to a Map', parameters: body(Limited), on: validated(implicit), input: { limits: { a: 999 } }, route: refused, errors: [at('/limits')] },
  { name: 'implicit conversion keeps a Map whole', parameters: body(Limited), on: validated(implicit), input: { limits: { a: 9 } }, route: got("{ 'a' => 9 }") },
  { name: 'an object with a huge index for an array', needsNest12: true, parameters: body(Tagged), on: validated(implicit), input: { tags: { 4_000_000_000: 'x' } }, route: got("tags: [ 'x' ]") },
  { name: 'the same under a subclass, without transform', needsNest12: true, parameters: body(Tagged), on: [UsePipes(new Subclass({ ...implicit, transform: false }))], input: { tags: { 4_000_000_000: 'x' } }, route: got("'4000000000': 'x'") },
  { name: 'ParseArrayPipe', parameters: [[Body('lines', new nest.ParseArrayPipe({ items: Line })), Array]], input: { lines: [{ quantity: 0 }] }, route: refused, errors: [at('/lines')] },
  { name: 'DefaultValuePipe and ParseIntPipe', parameters: [[Body('n', new nest.DefaultValuePipe('7'), nest.ParseIntPipe), Number]], route: got('[ 7 ]') },
  { name: "a parse pipe's own status", parameters: [[Body('n', new nest.ParseIntPipe({ errorHttpStatusCode: 406 }))]], input: { n: 'x' }, route: { status: 406 } },
  { name: 'what a pipe is told', parameters: [[Body('a', { transform: (_value, { type, data, metatype }) => note(`${type} ${data} ${metatype?.name}`) }), Line]], on: validated({ skipMissingProperties: true }), route: { notes: ['body a Line'] } },
  { name: 'custom decorators with validateCustomDecorators', parameters: [[nest.createParamDecorator(() => ({ quantity: 0 }))(), Line]], on: validated({ validateCustomDecorators: true }), route: refused },
  { name: 'cookies pass the pipes', needsNest12: true, parameters: [[(...where) => (nest as any).Cookies('n', nest.ParseIntPipe)(...where)]], headers: { cookie: 'n=7' }, route: got('[ 7 ]') },

  { name: 'errorHttpStatusCode 422', parameters: body(SignUp), on: validated({ errorHttpStatusCode: 422 }), route: { status: 422 }, errors: [at('/email', { code: 'SCHEMA_VALIDATION_FAILED' })] },
  { name: 'errorHttpStatusCode 409', parameters: body(SignUp), on: validated({ errorHttpStatusCode: 409 }), route: { status: 409 }, errors: [at('/email', { code: 'INVALID_ARGUMENTS' })] },
  { name: 'disableErrorMessages', ...signUp, on: validated({ disableErrorMessages: true }), route: refused, errors: [{ message: 'Invalid value' }, { message: 'Invalid value' }] },
  { name: 'the grouped format', needsNest12: true, ...signUp, on: validated({ errorFormat: 'grouped' } as object), route: refused, errors: [{ details: { message: { email: ['email must be an email'] } } }, {}] },
  { name: 'a factory that sends the errors', ...factory((errors) => new nest.BadRequestException(errors)), route: refused, errors: [at('/email', { message: 'email must be an email', details: { constraint: 'isEmail', message: [{ property: 'email' }, { property: 'lines' }] } }), at('/lines/0/quantity')] },
  { name: 'a factory with a body of its own', ...factory((errors) => new nest.BadRequestException({ fields: errors.map(({ property }) => `bad ${property}`) })), route: refused, errors: [{ message: 'email must be an email', details: { fields: ['bad email', 'bad lines'] } }, {}] },
  { name: 'a factory that hides the messages', ...factory(() => new nest.BadRequestException('Check your input')), route: refused, errors: [at('/email', { message: 'Check your input' }), at('/lines/0/quantity', { message: 'Check your input' })] },
  { name: 'a factory that rewords each member', ...factory(async (errors) => new nest.BadRequestException(errors.map(({ property }) => `Mend ${property}`))), route: refused, errors: [{ message: 'Mend email' }, { message: 'Mend lines' }] },
  { name: 'a factory whose list fits no member', ...factory(() => new nest.BadRequestException(['w', 'x1', 'y', 'z'])), route: refused, errors: [{ message: 'w; x1; y; z' }, { message: 'Invalid value' }] },
  { name: 'a factory with another status', ...factory(() => new nest.UnprocessableEntityException({ hint: 'again' })), input: {}, route: { status: 422 }, errors: [at('/email', { code: 'INVALID_ARGUMENTS', details: { hint: 'again' } })] },
  { name: 'a subclass with a factory', ...signUp, on: [UsePipes(new Subclass({ exceptionFactory: () => new nest.BadRequestException({ hint: 'again' }) }))], route: refused, errors: [at('/email', { details: { hint: 'again' } }), {}] },
  { name: "a pipe's own body", parameters: [[Body('a', { transform: () => Promise.reject(new nest.BadRequestException({ message: 'No', issues: [{ path: 'b' }] })) })]], route: refused, errors: [at('/a', { message: 'No', details: { issues: [{ path: 'b' }] } })] },
  { name: "a schema pipe's factory", needsNest12: true, parameters: [[(...where) => withSchema(z.object({ n: z.int() }))(...where)]], main: schemaPipe({ exceptionFactory: () => new nest.UnprocessableEntityException({ hint: 'again' }) }), route: { status: 422 }, errors: [at('/n', { details: { hint: 'again' } })] },
  { name: 'a schema pipe without transform', needsNest12: true, parameters: [[(...where) => withSchema(z.object({ n: z.int().default(1) }))(...where)]], main: schemaPipe({ transform: false }), route: got('[ {} ]') },

  { name: 'a DTO without a pipe', parameters: body(SignUp), route: { status: 200 }, differs: ['validates-without-a-pipe', { ...refused, result: undefined }] },
  { name: 'a field of the wrong type', parameters: [[Body('n'), Number]], input: { n: '7' }, route: { status: 200 }, differs: ['validates-without-a-pipe', { ...refused, result: undefined }] },
  { name: 'a primitive for a class without rules', parameters: [[Body('a'), Ruleless]], on: validated({}), input: { a: 1 }, route: { status: 200 }, differs: ['a-dto-needs-an-object', { ...refused, result: undefined }], errors: [at('/a', { message: 'Expected an object' })] },
  { name: 'a pipe that looks an id up', parameters: [[Body('line', { transform: () => new Line() }), Line]], on: validated({}), input: { line: 7 }, route: refused, differs: ['a-lookup-pipe-gets-the-id', { status: 200, received: ['[ Line {} ]'], result: 'done', untold: expect.any(Array) }] },
  { name: 'two faulty parameters', parameters: ['a', 'b'].map((name) => [Body(name, { transform: () => Promise.reject(new nest.UnprocessableEntityException(`Bad ${name}`)) })]), route: { status: 422 }, differs: ['all-parameters-are-reported', { status: 400 }], errors: [at('/a'), at('/b')] },
  { name: 'more faults than the limit', ...signUp, on: validated({}), options: { limits: { maxValidationErrors: 1 } }, route: refused, differs: ['faults-are-limited', { untold: [expect.stringContaining('quantity'), expect.stringContaining('quantity')] }] },
  { name: 'two faults under errorHttpStatusCode 422', ...signUp, on: validated({ errorHttpStatusCode: 422 }), route: { status: 422 }, differs: ['several-errors-are-400', { status: 400 }] },
];
