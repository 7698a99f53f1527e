import { Injectable, NotFoundException, UnauthorizedException } from '@nestjs/common';
import { Args, Ctx, ForrstContext, ForrstError, ForrstFunction, type ForrstModuleOptions } from 'nestjs-forrst';
import { EMPTY, of } from 'rxjs';

export const LIBRARY_OPTIONS: ForrstModuleOptions = {
  service: 'library',
  limits: { maxRequestBytes: 10_000, maxResponseBytes: 20_000 },
  statusCodes: { DEPENDENCY_ERROR: 424 },
};

const circular: Record<string, unknown> = {};
circular.self = circular;

const VALUES: Record<string, () => unknown> = {
  undefined: () => undefined,
  false: () => false,
  rich: () => ({ at: new Date(0), big: 2n ** 64n }),
  observable: () => of(1, 2, 3),
  empty: () => EMPTY,
  promised: async () => of(1, 2),
  generator: async function* () {
    yield* ['a', 'b'];
  },
  circular: () => circular,
  map: () => new Map([[1, 2]]),
  huge: () => 'é'.repeat(10_000),
};

const ERRORS: Record<string, unknown> = {
  gone: new ForrstError('GONE', 'Withdrawn', {
    pointer: '/call/arguments/kind',
    details: { since: 2020 },
    cause: 'secret',
  }),
  own: new ForrstError('BOOKS_OVERDUE', 'Overdue'),
  declared: new ForrstError('BOOKS_UNPAID', 'Unpaid'),
  lowercase: new ForrstError('oops', 'Oops'),
  several: ForrstError.all([new ForrstError('NOT_FOUND', 'One'), new ForrstError('CONFLICT', 'Two')]),
  http: new NotFoundException('No such book'),
  unauthorized: new UnauthorizedException(),
  wait: new ForrstError('RATE_LIMITED', 'Slow down', {
    details: { retry_after: { value: 1500, unit: 'millisecond' } },
  }),
  plain: new Error('SELECT secret'),
  circular: new ForrstError('CONFLICT', 'Clash', { details: circular }),
  dependency: new ForrstError('DEPENDENCY_ERROR', 'Down'),
};

/** The service that the protocol cases call. */
@Injectable()
export class Library {
  @ForrstFunction('books.lend', { version: '10.0.0' })
  @ForrstFunction('books.lend', { version: '11.0.0-beta.1' })
  @ForrstFunction({ name: 'books.lend', version: '2.0.0' })
  @ForrstFunction('books.draft', { version: '1.0.0-rc.1' })
  version(@Ctx() ctx: ForrstContext) {
    return ctx.version;
  }

  @ForrstFunction('books.echo')
  @ForrstFunction('urn:acme:forrst:fn:books:echo')
  @ForrstFunction('books.strict', { extensions: { excluded: ['urn:cline:forrst:ext:cancellation'] } })
  echo(args: object) {
    return args;
  }

  @ForrstFunction('books.context')
  context(_args: object, ctx: ForrstContext) {
    return ctx.context;
  }

  @ForrstFunction('values.get', { discoverable: false })
  value(@Args('kind') kind: string) {
    return VALUES[kind]?.();
  }

  @ForrstFunction('errors.throw', { discoverable: false, errors: [{ code: 'BOOKS_UNPAID', status: 402 }] })
  fail(@Args('kind') kind: string) {
    throw ERRORS[kind];
  }
}
