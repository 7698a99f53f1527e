import { Entity, EntityManager, MikroORM, PrimaryKey, Property } from '@mikro-orm/core';
import { LibSqlDriver } from '@mikro-orm/libsql';
import { MikroOrmModule } from '@mikro-orm/nestjs';
import { Controller, type DynamicModule } from '@nestjs/common';
import { AsyncOperation, ForrstModule } from 'nestjs-forrst';
import assert from 'node:assert/strict';
import { describe, it, type TestContext } from 'node:test';
import { forrst } from './recipes/mikro-orm';
import { Both } from './support/both';
import { PLATFORMS, serve } from './support/serve';

@Entity()
class Book {
  @PrimaryKey() id: number;
  @Property() title: string;
}

@Controller()
class BooksController {
  constructor(private readonly em: EntityManager) {}

  /** Leaves an unsaved change behind, which a shared identity map would show to the next caller. */
  @AsyncOperation()
  @Both('books.list')
  async list() {
    const books = await this.em.find(Book, {});
    const titles = books.map(({ title }) => title);
    for (const book of books) book.title = 'Unsaved';
    return titles;
  }
}

for (const platform of PLATFORMS) {
  const start = (t: TestContext, module: DynamicModule) =>
    serve(t, platform, {
      imports: [
        MikroOrmModule.forRoot({ driver: LibSqlDriver, dbName: ':memory:', entities: [Book], logger() {} }),
        module,
      ],
      controllers: [BooksController],
      async prepare(app) {
        const orm = app.get(MikroORM);
        await orm.schema.createSchema();
        await orm.em.fork().insert(Book, { id: 1, title: 'Emma' });
      },
    });

  describe(`MikroORM on ${platform}`, () => {
    it('gives each call an identity map of its own', async (t) => {
      const { route, call } = await start(t, ForrstModule.forRoot());
      for (let round = 0; round < 2; round++) {
        assert.deepEqual((await route('books.list')).body, ['Emma']);
        assert.deepEqual((await call('books.list')).body.result, ['Emma']);
      }
    });

    it('gives each operation one with the recipe', async (t) => {
      const { operation } = await start(t, forrst);
      assert.deepEqual([await operation('books.list'), await operation('books.list')], [['Emma'], ['Emma']]);
    });

    it('refuses the global EntityManager in an operation without the recipe', async (t) => {
      const { operation, errors } = await start(t, ForrstModule.forRoot());
      await assert.rejects(operation('books.list'), { code: 'INTERNAL_ERROR' });
      assert.match(errors.join(), /Using global EntityManager/);
    });
  });
}
