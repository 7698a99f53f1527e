import { Injectable } from '@nestjs/common';
import { IsInt } from 'class-validator';
import { AsyncOperation, ForrstError, ForrstFunction, Streamable } from 'nestjs-forrst';
import { createForrstClient } from 'nestjs-forrst/client';
import { z } from 'zod';
import { compareServices } from '../../libs/cli/src/diff/compare-services';
import { writeContract } from '../../libs/cli/src/contract/write-contract';
import { readService } from '../../libs/cli/src/service/read-service';
import { documentWith, integer, object, ref, string } from '../cli/documents';
import { DESCRIBE, DISCOVER } from '../extensions/discovery/bookshop';
import { startApp, useApp } from '../support';
import { failureOf } from './work';

class Queue {
  @IsInt() waiting!: number;
}

class Secret {
  @IsInt() pin!: number;
}

@Injectable()
class Loans {
  @Streamable()
  @AsyncOperation()
  @ForrstFunction('books.lend', {
    errors: [
      { code: 'BOOK_LENT', message: 'The book is out', details: Queue },
      { code: 'CLOSED' },
      { code: 'FINE_DUE', details: z.object({ cents: z.number() }) },
    ],
  })
  lend() {
    throw new ForrstError('BOOK_LENT', 'The book is out', { details: { waiting: 2 } });
  }

  @ForrstFunction('books.hidden', { discoverable: false, errors: [{ code: 'LOCKED', details: Secret }] })
  hidden() {}
}

const serviceOf = (document: object) => readService(document, 'it', () => {});

describe('declared errors', () => {
  const app = useApp({ providers: [Loans] });
  const queue = object({ waiting: integer }, 'waiting');

  it.each([
    [DESCRIBE, 'details'],
    [DISCOVER, 'data'],
  ])('have their schemas in %s as "%s", and reach the contract', async (urn, member) => {
    const { result } = await app.call(urn);

    expect(result.functions[0].errors).toEqual([
      { code: 'BOOK_LENT', message: 'The book is out', [member]: ref('Queue') },
      { code: 'CLOSED', message: 'CLOSED' },
      { code: 'FINE_DUE', message: 'FINE_DUE', [member]: expect.objectContaining({ required: ['cents'] }) },
    ]);
    expect(result.components.schemas).toEqual({ Queue: queue });
    const contract = writeContract(serviceOf(result)).replace(/\s+/g, ' ');
    expect(contract).toContain(
      "errors: { /** The book is out */ code: 'BOOK_LENT'; details: Queue; } | { code: 'CLOSED'; } | { code: 'FINE_DUE'; details: { cents: number; }; };",
    );
    expect(contract).toContain('export type Queue = { waiting: number; };');
  });

  it("have them in a function's summary, unless schemas are left out", async () => {
    const versionOf = async (include_schema: boolean) =>
      (await app.call(DESCRIBE, { function: 'books.lend', include_schema })).result.versions[0];

    const [full, bare] = [await versionOf(true), await versionOf(false)];

    expect(full['x-errors'][0].details).toEqual({ $ref: '#/definitions/Queue' });
    expect(full.schema.definitions.Queue).toEqual(queue);
    expect(bare['x-errors'][0]).toEqual({ code: 'BOOK_LENT', message: 'The book is out' });
  });

  it('are recognised by function and code, from a call, a stream and an operation', async () => {
    const client = createForrstClient({ url: app.url });

    const errors = await Promise.all(
      [
        client.call('books.lend'),
        client.stream('books.lend').result(),
        client.start('books.lend').then((operation) => operation.result()),
      ].map(failureOf),
    );

    for (const error of errors) {
      expect(client.isError(error, 'books.lend', 'BOOK_LENT') && error.details).toEqual({ waiting: 2 });
      expect(client.isError(error, 'books.lend', 'CLOSED')).toBe(false);
      expect(client.isError(error, 'books.hidden', 'BOOK_LENT')).toBe(false);
    }
    for (const other of [null, new ForrstError('BOOK_LENT', 'Mine'), { function: 'books.lend', code: 'BOOK_LENT' }])
      expect(client.isError(other, 'books.lend', 'BOOK_LENT')).toBe(false);
  });

  it('stop the boot if their details are no schema', async () => {
    @Injectable()
    class Wrong {
      @ForrstFunction('books.lend', { errors: [{ code: 'CLOSED', details: { waiting: 2 } as any }] })
      lend() {}
    }

    await expect(startApp({ providers: [Wrong] })).rejects.toThrow(/Wrong\.lend[^]*details[^]*expected a DTO class/);
  });
});

describe("the errors of another server's description", () => {
  it('are read through references, and stay text in the contract', () => {
    const errors = [{ $ref: '#/components/errors/Odd' }, { code: -32000 }, null];
    const components = { errors: { Odd: { code: "IT'S", message: '*/ out', details: string } } };

    const contract = writeContract(serviceOf({ ...documentWith({ errors }), components }));

    expect(contract.replace(/\s+/g, ' ')).toContain("errors: { /** *\\/ out */ code: 'IT\\'S'; details: string; };");
  });
});

describe('comparing declared errors', () => {
  const lent = (details?: object) => ({ code: 'LENT', details });
  const [by, until] = [object({ by: string }, 'by'), object({ until: string }, 'until')];

  it.each<[object[], object[], string[]]>([
    [[lent(by)], [{ ...lent(by), message: 'Reworded' }], []],
    [[], [lent(by)], ['note errors/LENT was added']],
    [[lent()], [{ code: 'OUT' }], ['breaking errors/LENT was removed', 'note errors/OUT was added']],
    [[lent()], [lent(by)], ['note errors/LENT/details was added']],
    [[lent(by)], [lent()], ['breaking errors/LENT/details was removed']],
    [[lent(by)], [lent(object({ by: string, until: string }, 'by'))], []],
    [[lent(by)], [lent(until)], ['breaking errors/LENT/details/by was removed']],
    [[lent(by)], [lent(object({ by: integer }, 'by'))], ['breaking errors/LENT/details/by was string, is now integer']],
    [[lent(by), lent(until)], [lent(until), lent(by)], []],
  ])('from %j to %j', (old, now, expected) => {
    const changes = compareServices(serviceOf(documentWith({ errors: old })), serviceOf(documentWith({ errors: now })));

    expect(changes.map(({ breaking, at, change }) => `${breaking ? 'breaking' : 'note'} ${at} ${change}`)).toEqual(
      expected,
    );
  });
});
