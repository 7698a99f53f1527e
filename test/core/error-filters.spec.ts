import {
  BadRequestException,
  Catch,
  HttpException,
  NotFoundException,
  ValidationPipe,
  type ArgumentsHost,
} from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter } from '@nestjs/core';
import { IsEmail } from 'class-validator';
import { Args, ForrstError, ForrstFunction } from 'nestjs-forrst';
import { z } from 'zod';
import { logs, startApp } from '../support';
import { filter, statusOf } from './parity/cases/parts';

class SoldOut extends ForrstError {
  readonly #item: string;
  constructor(item: string) {
    super('SOLD_OUT', 'Sold out', { details: { item } });
    this.#item = item;
  }
  describe() {
    return `No ${this.#item}`;
  }
}

class Contact {
  @IsEmail() email: string;
}

class Shop {
  @ForrstFunction('by.dto')
  dto(@Args() _contact: Contact) {}

  @ForrstFunction('by.schema')
  schema(@Args(z.object({ email: z.email() })) _contact: object) {}

  @ForrstFunction('by.field')
  field(@Args('email') _email: number) {}

  @ForrstFunction('shop.buy', { errors: [{ code: 'SOLD_OUT', status: 409 }] })
  buy() {
    throw new SoldOut('tea');
  }

  @ForrstFunction('shop.list')
  list() {
    throw new AggregateError([new ForrstError('GONE', 'One'), new ForrstError('GONE', 'Two')]);
  }

  @ForrstFunction('shop.find')
  find(@Args('name') name: string) {
    throw new Error(`No item ${name}`, { cause: new Error(`No row ${name}`, { cause: { name } }) });
  }
}

const withFilters = (filters: any[], pipes: ValidationPipe[] = []) =>
  startApp({ providers: [Shop], configure: (nest) => nest.useGlobalFilters(...filters).useGlobalPipes(...pipes) });
const errorsLogged = () => logs.filter(({ level }) => level === 'error');

describe.each([
  ['with no pipe', []],
  ['under a ValidationPipe', [new ValidationPipe()]],
])('bad arguments %s', (_how, pipes) => {
  it.each(['by.dto', 'by.schema', 'by.field'])('are a BadRequestException and a ForrstError in %s', async (name) => {
    for (const types of [[], [HttpException], [BadRequestException], [ForrstError]]) {
      const seen: any[] = [];
      const app = await withFilters([filter((exception) => seen.push(exception), ...types)], pipes);

      const { error } = await app.call(name, { email: 'x' });

      expect([seen[0] instanceof BadRequestException, seen[0] instanceof ForrstError]).toEqual([true, true]);
      expect(seen[0].getResponse()).toEqual({ message: [error.message], error: 'Bad Request', statusCode: 400 });
      expect([seen[0].code, seen[0].pointer, seen[0].errors]).toEqual([error.code, '/call/arguments/email', [error]]);
    }
  });
});

it("shows a thrown ForrstError with its declared status, its class's members and its class", async () => {
  const seen: any[] = [];
  const app = await withFilters([filter((exception) => seen.push(exception))]);

  await app.call('shop.buy');

  expect([statusOf(seen[0]), seen[0] instanceof SoldOut, seen[0].describe()]).toEqual([409, true, 'No tea']);
  expect(seen[0].stack).toContain('Shop.buy');
});

it.each(['by.dto', 'shop.buy', 'shop.list'])('lets BaseExceptionFilter pass %s as it is, with no log', async (name) => {
  @Catch()
  class Base extends BaseExceptionFilter {}
  const [plain, filtered] = [
    await startApp({ providers: [Shop] }),
    await startApp({ providers: [Shop, { provide: APP_FILTER, useClass: Base }] }),
  ];

  const [expected, actual] = [await plain.call(name), await filtered.call(name)];

  expect([actual.status, actual.body.errors]).toEqual([expected.status, expected.body.errors]);
  expect(errorsLogged()).toEqual([]);
});

it('gives a ForrstError to the filter that names it, past a nearer one for HttpException', async () => {
  const replace = (message: string) => () => Promise.reject(new ForrstError('GONE', message));
  const app = await withFilters([filter(replace('named'), SoldOut), filter(replace('nearer'), HttpException)]);

  expect((await app.call('shop.buy')).error.message).toBe('named');
  expect((await app.call('by.dto')).error.message).toBe('nearer');
});

it("adds a filter's body to a ForrstError, unless the filter takes it for a crash", async () => {
  const answering = (status: number) =>
    withFilters([filter((_exception, response) => response.status(status).json({ message: 'Leider', trace: 't' }))]);

  expect((await (await answering(409)).call('shop.buy')).body.errors).toEqual([
    { code: 'SOLD_OUT', message: 'Leider', details: { item: 'tea', trace: 't' } },
  ]);
  expect((await (await answering(500)).call('shop.buy')).body.errors).toEqual([
    { code: 'SOLD_OUT', message: 'Sold out', details: { item: 'tea' } },
  ]);
});

it('sends the ForrstError that an exception factory makes, and fresh faults for an exception that it shares', async () => {
  const shared = new BadRequestException();
  const own = await withFilters([], [new ValidationPipe({ exceptionFactory: () => new SoldOut('mail') })]);
  const sharing = await withFilters(
    [],
    [new ValidationPipe({ exceptionFactory: () => shared, whitelist: true, forbidNonWhitelisted: true })],
  );

  expect((await own.call('by.dto')).code).toBe('SOLD_OUT');
  expect((await sharing.call('by.dto')).error.source.pointer).toBe('/call/arguments/email');
  expect((await sharing.call('by.dto', { email: 'a@example.com', x: 1 })).error.source.pointer).toBe(
    '/call/arguments/x',
  );
});

it('survives a filter that writes after the call has been answered', async () => {
  let late: any;
  const app = await withFilters([
    { catch: (_exception: NotFoundException, host: ArgumentsHost) => void (late = host.switchToHttp().getResponse()) },
  ]);

  expect((await app.call('shop.buy')).status).toBe(409);
  expect(() => late.cookie('a', '1').setHeader('x-a', '1').status(500).json({})).not.toThrow();
});

it.each(['\r\n[Nest] 1 LOG forged', '\n    at forged', '\u2028\x1b[2Kforged'])(
  "keeps a caller's %j inside its log line",
  async (name) => {
    const app = await startApp({ providers: [Shop] });

    await app.call('shop.find', { name });

    const lines = errorsLogged()[0]!.text.split('\n');
    const quoting = lines.filter((line) => line.includes('forged'));
    expect(quoting.map((line) => /No item|No row|name: /.exec(line)?.[0])).toEqual([
      'No item',
      'No item',
      'No row',
      'name: ',
    ]);
    expect([...'\r\u2028\x1b'].filter((control) => lines.join('').includes(control))).toEqual([]);
    expect(lines).toContainEqual(expect.stringMatching(/^ +at Shop.find/));
  },
);
