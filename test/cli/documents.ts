/** The smallest Description document with one version of one function. */
export function documentWith(fn: object, schemas: object = {}) {
  return {
    forrst: '0.1.0',
    describe: '0.1.0',
    info: { title: 'library', version: '1.0.0' },
    functions: [{ name: 'books.add', version: '1.0.0', arguments: [], ...fn }],
    components: { schemas },
  };
}

export const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });

export const object = (properties: object, ...required: string[]) => ({ type: 'object', properties, required });

export const [string, number, integer] = [{ type: 'string' }, { type: 'number' }, { type: 'integer' }];
