import { badge, disclosure, h, type Child } from './dom';
import { jsonView } from './json-view';
import { constraintsOf, deprecationText, type Schema, type Schemas, type Shape } from './model/schema';
import { argumentsSchemaOf, extensionsOf, type DescribedFunction } from './model/service';

/** Deeper members are drawn when asked for, since a schema may contain itself. */
const OPEN_LEVELS = 2;

/** What a function takes, gives and throws. */
export function referenceOf(fn: DescribedFunction, schemas: Schemas): HTMLElement {
  const section = (title: string, ...content: Child[]): HTMLElement =>
    h('section', { 'aria-label': title }, h('h4', {}, title), ...content);
  const schemaSection = (title: string, schema: Schema | undefined): Child =>
    schema && section(title, entry('', schemas.shapeOf(schema), false, schemas, 0));
  const errors = (fn.errors ?? []).map(({ code, message, description, details, 'x-status': status }) =>
    h(
      'div',
      { class: 'entry' },
      h(
        'p',
        { class: 'entry-head' },
        h('code', {}, code),
        status !== undefined && h('span', { class: 'hint' }, `HTTP ${status}`),
      ),
      ...[...new Set([message, description])].map((text) => text && text !== code && h('p', { class: 'note' }, text)),
      details && h('div', { class: 'parts' }, entry('details', schemas.shapeOf(details), false, schemas, 0)),
    ),
  );
  const settings = [...extensionsOf(fn)].filter(([, own]) => Object.keys(own).length > 0);
  return h(
    'section',
    { class: 'card reference', 'aria-label': 'Reference' },
    h('header', {}, h('h3', {}, 'Reference')),
    h(
      'div',
      { class: 'body' },
      (fn.arguments.length > 0 || fn['x-arguments']) && schemaSection('Takes', argumentsSchemaOf(fn)),
      schemaSection('Streams', fn['x-chunk']),
      schemaSection('Returns', fn.result?.schema),
      errors.length > 0 && section('Errors', ...errors),
      section(
        'As described',
        ...settings.map(([urn, own]) => disclosure(urn, () => jsonView(own))),
        disclosure('The whole entry', () => jsonView(fn)),
      ),
    ),
  );
}

function entry(name: string, shape: Shape, isRequired: boolean, schemas: Schemas, level: number): HTMLElement {
  const values = shape.enum?.map((value) => JSON.stringify(value)).join(', ');
  const parts = partsOf(shape, schemas);
  const list = (): HTMLElement =>
    h('div', { class: 'parts' }, ...parts.map((part) => entry(...part, schemas, level + 1)));
  return h(
    'div',
    { class: 'entry' },
    h(
      'p',
      { class: 'entry-head' },
      name && h('code', {}, name),
      h('span', { class: 'type' }, schemas.typeName(shape)),
      isRequired && badge('required'),
      h('span', { class: 'hint' }, constraintsOf(shape).join(' · ')),
    ),
    values && h('p', { class: 'note' }, `One of ${values}`),
    shape.description && h('p', { class: 'note' }, shape.description),
    Boolean(shape.deprecated) && h('p', { class: 'note warn' }, deprecationText(shape['x-deprecated'])),
    parts.length > 0 && (level < OPEN_LEVELS ? list() : disclosure('Members', list)),
  );
}

type Part = [name: string, shape: Shape, isRequired: boolean];

function partsOf(shape: Shape, schemas: Schemas): Part[] {
  const { properties = {}, required = [], anyOf = [], items, additionalProperties: rest } = shape;
  const part = (name: string, schema: unknown): Part => [name, schemas.shapeOf(schema), required.includes(name)];
  if (Array.isArray(items)) return items.map((item, index) => part(String(index), item));
  if (items) {
    const item = schemas.shapeOf(items);
    if (item.properties) return partsOf({ ...item, items: undefined }, schemas);
    return item.enum || item.anyOf || item.items || constraintsOf(item).length > 0 ? [['each', item, false]] : [];
  }
  return [
    ...Object.entries(properties).map(([name, schema]) => part(name, schema)),
    ...(typeof rest === 'object' ? [part('any name', rest)] : []),
    ...anyOf.map((choice, index) => part(index === 0 ? 'either' : 'or', choice)),
  ];
}
