import { jsonPointer, type JsonObject } from '../../../protocol/src';
import { h, type Child } from '../dom';
import type { Fault } from '../model/draft';
import { filterablesOf, pageOptionsOf, readLoosely, relationshipsOf, type QuerySettings } from '../model/query';
import { AS_TYPED } from './controls';
import { faultList, FaultMarks, type Form } from './fault-marks';
import { filterRow, RowList, sortRow } from './query-rows';

/** The options of the query extension, with only the parts and names that the function accepts. */
export class QueryForm implements Form {
  readonly element = h('div', { class: 'form query', role: 'group', 'aria-label': 'Options of query', tabindex: -1 });
  private readonly marks = new FaultMarks();
  private readonly messages = faultList();
  private readonly lists: RowList[] = [];
  /** The other controls. One that reads as undefined is left out. */
  private readonly inputs: { path: string[]; target: HTMLElement; messages: HTMLElement; read(): unknown }[] = [];

  constructor(settings: QuerySettings) {
    const filterables = filterablesOf(settings);
    const sortable = settings.sorts?.self ?? [];
    if (filterables.length > 0) this.addRows('Filter', new RowList('filter', () => filterRow(filterables)));
    if (sortable.length > 0) this.addRows('Sort', new RowList('sort', () => sortRow(sortable)));
    this.addPage(settings);
    this.addChips('Include', ['relationships'], relationshipsOf(settings));
    for (const [resource, names] of Object.entries(settings.fields ?? {})) {
      const title = resource === 'self' ? 'Only these fields' : `Only these fields of ${resource}`;
      if (Array.isArray(names)) this.addChips(title, ['fields', resource], names as string[]);
    }
    this.element.append(this.messages);
  }

  get value(): JsonObject {
    const options: JsonObject = {};
    for (const { path, values } of this.rowsByList()) put(options, path, values);
    for (const input of this.inputs) put(options, input.path, input.read());
    return options;
  }

  showFaults(faults: readonly Fault[]): void {
    const { marks } = this;
    marks.clear();
    marks.register('', this.element, this.messages);
    for (const { path, target, messages } of this.inputs) marks.register(jsonPointer(...path), target, messages);
    for (const { path, places } of this.rowsByList())
      for (const [index, { controls, messages }] of places.entries())
        for (const [member, control] of Object.entries(controls))
          marks.register(jsonPointer(...path, String(index), member), control, messages);
    marks.show(faults);
  }

  focus(pointer: string): void {
    this.marks.focus(pointer);
  }

  /** The filters stand in one list on the page, but in one for each resource on the wire. */
  private rowsByList(): Iterable<ListOfRows> {
    const lists = new Map<string, ListOfRows>();
    for (const [row, messages] of this.lists.flatMap(({ rows }) => [...rows])) {
      const key = jsonPointer(...row.path());
      const list = lists.get(key) ?? { path: row.path(), values: [], places: [] };
      list.values.push(row.value());
      list.places.push({ controls: row.controls, messages });
      lists.set(key, list);
    }
    return lists.values();
  }

  private addPart(title: string, action: Child, ...content: Child[]): void {
    this.element.append(h('div', { role: 'group', 'aria-label': title }, h('h6', {}, title, action), ...content));
  }

  private addRows(title: string, list: RowList): void {
    this.lists.push(list);
    this.addPart(title, list.addButton, list.element);
  }

  private addPage(settings: QuerySettings): void {
    const messages = faultList();
    const labels = pageOptionsOf(settings).map((name) => {
      const placeholder = name === 'limit' ? `up to ${settings.pagination?.max_limit}` : 'not set';
      const target = h('input', { ...AS_TYPED, type: 'text', placeholder });
      const isNumber = name === 'limit' || name === 'offset';
      const read = (): unknown => (isNumber ? readLoosely(target.value) : target.value || undefined);
      this.inputs.push({ path: ['pagination', name], target, messages, read });
      return h('label', {}, name, target);
    });
    const [limit, ...positions] = labels;
    const start = h(
      'details',
      {},
      h('summary', {}, 'Where the page starts'),
      h('div', { class: 'query-page' }, ...positions),
    );
    if (limit) this.addPart('Page', null, h('div', { class: 'query-page' }, limit), start, messages);
  }

  private addChips(title: string, path: string[], names: readonly string[]): void {
    if (names.length === 0) return;
    const boxes = names.map(() => h('input', { type: 'checkbox' }));
    const target = h(
      'div',
      { class: 'chips', tabindex: -1 },
      ...names.map((name, at) => h('label', {}, boxes[at], name)),
    );
    const messages = faultList();
    const read = (): unknown => {
      const chosen = names.filter((_name, at) => boxes[at]?.checked);
      return chosen.length > 0 ? chosen : undefined;
    };
    this.inputs.push({ path, target, messages, read });
    this.addPart(title, null, target, messages);
  }
}

interface ListOfRows {
  path: string[];
  values: JsonObject[];
  places: { controls: Record<string, HTMLElement>; messages: HTMLElement }[];
}

function put(options: JsonObject, [part = '', member]: string[], value: unknown): void {
  if (value === undefined) return;
  options[part] = member === undefined ? value : { ...(options[part] as JsonObject), [member]: value };
}
