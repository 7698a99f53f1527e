import { Injectable } from '@nestjs/common';
import { ForrstFunction, Queryable } from 'nestjs-forrst';
import { startApp } from '../../support';
import { person } from './catalogue';

const cyclic: any = { ...person };
cyclic.relationships = { agent: cyclic };

describe('a faulty definition stops the boot', () => {
  it.each<[object, RegExp]>([
    [{ id: undefined }, /option "id"/],
    [{ filters: [] }, /filters/],
    [{ attributes: { type: 'string' } }, /"attributes.type".*set "property"/],
    [{ attributes: { age: 'int' } }, /"attributes.age.type"/],
    [{ attributes: { age: { type: 'integer', filter: ['like'] } } }, /"attributes.age.filter".*does not fit/],
    [{ attributes: { more: { type: 'json', sort: true } } }, /json cannot be sorted/],
    [{ relationships: { self: person } }, /"relationships.self"/],
    [{ relationships: { name: person } }, /an attribute has this name/],
    [{ relationships: { agent: { ...person, defaultFields: ['age'] } } }, /"relationships.agent.defaultFields": "age"/],
    [cyclic, /cannot form a cycle/],
    [{ defaultSorts: [{ attribute: 'age', direction: 'asc' }] }, /"defaultSorts": "age"/],
    [{ pagination: { defaultLimit: 101 } }, /101 is above maxLimit \(100\)/],
    [{ pagination: { time: 'name' } }, /"name" is no timestamp/],
  ])('case %#', async (fault, message) => {
    @Injectable()
    class People {
      @Queryable({ ...person, ...fault })
      @ForrstFunction('people.list')
      list() {}
    }
    const boot = startApp({ providers: [People] });

    await expect(boot).rejects.toThrow(/^@Queryable on People.list: /);
    await expect(boot).rejects.toThrow(message);
  });
});
