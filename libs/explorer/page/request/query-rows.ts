import type { JsonObject } from '../../../protocol/src';
import { button, fill, h } from '../dom';
import { operandOf, readOperand, type Filterable } from '../model/query';
import { AS_TYPED } from './controls';
import { faultList } from './fault-marks';

/** One filter or sort. */
export interface Row {
  /** By the member that each sets. */
  controls: Record<string, HTMLElement>;
  /** Where in the options the list is that it belongs to. */
  path(): string[];
  value(): JsonObject;
}

const optionsOf = (values: readonly string[]): HTMLElement[] =>
  values.map((value) => h('option', { value }, value.replaceAll('_', ' ')));

export function filterRow(filterables: readonly Filterable[]): Row {
  const boolean = h('select', { class: 'joiner' }, ...optionsOf(['and', 'or']));
  const attribute = h('select', {}, ...filterables.map(({ label }) => h('option', {}, label)));
  const operator = h('select');
  const value = h('input', { ...AS_TYPED, type: 'text', title: 'Put quotes around digits that are text: "123"' });
  const chosen = (): Filterable => filterables[attribute.selectedIndex] as Filterable;
  const fitValue = (): void => {
    value.hidden = operandOf(operator.value) === 'none';
    value.placeholder = operandOf(operator.value) === 'list' ? 'a, b' : 'value';
  };
  const fitOperators = (): void => {
    const before = operator.value;
    fill(operator, ...optionsOf(chosen().operators));
    operator.selectedIndex = Math.max(chosen().operators.indexOf(before), 0);
    fitValue();
  };
  attribute.addEventListener('change', fitOperators);
  operator.addEventListener('change', fitValue);
  fitOperators();
  return {
    controls: { boolean, attribute, operator, value },
    path: () => ['filters', chosen().resource],
    value: () => ({
      attribute: chosen().attribute,
      operator: operator.value,
      value: readOperand(value.value, operator.value),
      ...(boolean.value === 'or' && !boolean.hidden && { boolean: 'or' }),
    }),
  };
}

export function sortRow(attributes: readonly string[]): Row {
  const attribute = h('select', {}, ...attributes.map((value) => h('option', { value }, value)));
  const direction = h(
    'select',
    {},
    h('option', { value: 'asc' }, 'ascending'),
    h('option', { value: 'desc' }, 'descending'),
  );
  return {
    controls: { attribute, direction },
    path: () => ['sorts'],
    value: () => ({ attribute: attribute.value, direction: direction.value }),
  };
}

/** Rows that the user adds and removes. */
export class RowList {
  /** Each with the place for its faults. */
  readonly rows = new Map<Row, HTMLElement>();
  readonly element = h('div', { class: 'query-rows' });
  readonly addButton: HTMLElement;

  constructor(
    private readonly noun: string,
    make: () => Row,
  ) {
    this.element.addEventListener('change', () => this.label());
    this.addButton = button(`Add a ${noun}`, () => this.add(make()), { class: 'link' });
  }

  private add(row: Row): void {
    const messages = faultList();
    const remove = (): void => {
      this.rows.delete(row);
      line.remove();
      this.label();
      this.addButton.focus();
    };
    const cross = button('×', remove, { class: 'link remove', 'aria-label': `Remove this ${this.noun}` });
    const line = h('div', { class: 'query-row' }, ...Object.values(row.controls), cross, messages);
    this.rows.set(row, messages);
    this.element.append(line);
    this.label();
    row.controls.attribute?.focus();
  }

  private label(): void {
    const lists = new Set<string>();
    for (const [index, row] of [...this.rows.keys()].entries()) {
      const { controls } = row;
      for (const [member, control] of Object.entries(controls))
        control.setAttribute('aria-label', `${member} of ${this.noun} ${index + 1}`);
      // The first filter of a resource has nothing to be joined to.
      if (controls.boolean) controls.boolean.hidden = !lists.has(row.path().join());
      lists.add(row.path().join());
    }
  }
}
