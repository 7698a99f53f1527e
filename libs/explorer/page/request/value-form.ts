import { isJsonObject, jsonPointer, type JsonObject } from '../../../protocol/src';
import { button, fill, h, newId, type Child } from '../dom';
import { Unreadable, type Fault } from '../model/draft';
import { sampleValue } from '../model/sample-value';
import { constraintsOf, deprecationText, type Schema, type Schemas, type Shape } from '../model/schema';
import { chipSet } from './chip-set';
import { controlFor, jsonControl, type Slot } from './controls';
import { FaultMarks, type Form } from './fault-marks';

/** A longer list is edited as JSON. */
const MOST_ITEMS = 100;

interface Place extends Slot {
  pointer: string;
  label: string;
  remove?: (() => void) | undefined;
}

/** Edits one value, as fields that follow its schema or as JSON, and shows each fault at its field. */
export class ValueForm implements Form {
  readonly element = h('div', { class: 'form' });
  private readonly marks = new FaultMarks();
  private faults: readonly Fault[] = [];
  private asJson = false;

  constructor(
    private readonly name: string,
    private readonly schema: Schema,
    private readonly schemas: Schemas,
    private draft: unknown,
  ) {
    this.render();
  }

  get value(): unknown {
    return this.draft;
  }

  set value(value: unknown) {
    this.draft = value;
    this.faults = [];
    this.render();
  }

  showAsJson(asJson: boolean): void {
    this.asJson = asJson;
    this.render();
  }

  showFaults(faults: readonly Fault[]): void {
    this.faults = faults;
    this.marks.show(faults);
  }

  focus(pointer: string): void {
    this.marks.focus(pointer);
  }

  private render(): void {
    this.marks.clear();
    const set = (value: unknown): void => void (this.draft = value);
    const root: Place = { pointer: '', label: this.name, value: this.draft, required: true, set };
    const shape = this.schemas.shapeOf(this.schema);
    const members = !this.asJson && (this.partsOf(shape, root) ?? noteIfBare(shape, this.draft));
    const target = members
      ? h('div', { role: 'group', tabindex: -1 }, ...members)
      : jsonControl(root, this.asJson ? 6 : 2);
    target.setAttribute('aria-label', this.name);
    fill(this.element, target, this.marks.register('', target));
    this.showFaults(this.faults);
  }

  /** Adding or removing a part moves the others, so the faults no longer point at them. */
  private restructure(change: () => void, focusOn: string): void {
    change();
    this.faults = [];
    this.render();
    this.focus(focusOn);
  }

  private field(schema: unknown, place: Place): HTMLElement {
    const { pointer, label, required } = place;
    const path = pointer.slice(1);
    const shape = this.schemas.shapeOf(schema);
    const chips = chipSet(shape, place, this.schemas);
    const parts = chips ? undefined : this.partsOf(shape, place);
    const isAbsentGroup =
      !chips && place.value === undefined && (shape.properties !== undefined || shape.type === 'array');
    const add = (): void => this.restructure(() => place.set(sampleValue(schema, this.schemas)), pointer);
    const remove = place.remove ?? (parts && !required ? () => place.set(undefined) : undefined);
    const parent = pointer.slice(0, pointer.lastIndexOf('/'));

    let target: HTMLElement;
    if (parts) target = h('div', { class: 'parts', role: 'group', tabindex: -1 }, ...parts);
    else if (isAbsentGroup) target = button('Add', add, { class: 'small' });
    else target = chips ?? controlFor(shape, place);
    target.id = newId();
    target.setAttribute('aria-label', isAbsentGroup ? `Add ${path}` : path);
    if (required && !parts && !chips && !isAbsentGroup) target.setAttribute('aria-required', 'true');

    const head = h(
      'div',
      { class: 'field-head' },
      h('label', { for: target.id }, label, required && !place.remove && h('span', { class: 'required' }, '*')),
      h('span', { class: 'hint' }, [this.schemas.typeName(shape), ...constraintsOf(shape)].join(' · ')),
      remove &&
        button('Remove', () => this.restructure(remove, place.remove ? parent : pointer), {
          class: 'link',
          'aria-label': `Remove ${path}`,
        }),
    );
    return h(
      'div',
      { class: parts ? 'field group' : 'field' },
      head,
      target,
      this.marks.register(pointer, target),
      shape.description && h('p', { class: 'note' }, shape.description),
      Boolean(shape.deprecated) && h('p', { class: 'note warn' }, deprecationText(shape['x-deprecated'])),
    );
  }

  /** Undefined unless both the schema and the value have parts. */
  private partsOf(shape: Shape, { value, pointer }: Place): Child[] | undefined {
    if (value instanceof Unreadable || shape.anyOf) return undefined;
    if (shape.type === 'array' && Array.isArray(value) && value.length <= MOST_ITEMS)
      return this.items(shape, value, pointer);
    const hasMembers = Object.keys(shape.properties ?? {}).length > 0;
    return hasMembers && isJsonObject(value) ? this.members(shape, value, pointer) : undefined;
  }

  /** A member that the schema does not know is kept, as JSON. */
  private members({ properties = {}, required = [] }: Shape, object: JsonObject, pointer: string): Child[] {
    return [...new Set([...Object.keys(properties), ...Object.keys(object)])].map((name) => {
      const isKnown = Object.hasOwn(properties, name);
      const set = (value: unknown): void => {
        if (value === undefined) delete object[name];
        // An assignment to `__proto__` would not make a member.
        else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
      };
      return this.field(isKnown ? properties[name] : {}, {
        pointer: pointer + jsonPointer(name),
        label: name,
        value: Object.hasOwn(object, name) ? object[name] : undefined,
        required: required.includes(name),
        set,
        remove: isKnown ? undefined : () => set(undefined),
      });
    });
  }

  private items({ items }: Shape, list: unknown[], pointer: string): Child[] {
    const schemaAt = (index: number): unknown => (Array.isArray(items) ? items[index] : items);
    const fields = list.map((value, index) =>
      this.field(schemaAt(index), {
        pointer: `${pointer}/${index}`,
        label: String(index),
        value,
        required: true,
        set: (item) => (list[index] = item ?? null),
        remove: () => list.splice(index, 1),
      }),
    );
    const add = (): void =>
      this.restructure(() => list.push(sampleValue(schemaAt(list.length), this.schemas)), `${pointer}/${list.length}`);
    return [...fields, button('Add item', add, { class: 'small', 'aria-label': `Add item to ${pointer.slice(1)}` })];
  }
}

/** Stands for an empty object whose schema names no member. */
function noteIfBare({ type, anyOf, additionalProperties: rest }: Shape, value: unknown): Child[] | undefined {
  const isOpen = anyOf !== undefined || (isJsonObject(rest) && Object.keys(rest).length > 0);
  const isBare = type === 'object' && !isOpen && isJsonObject(value) && Object.keys(value).length === 0;
  return isBare ? [h('p', { class: 'bare' }, 'This function declares no arguments.')] : undefined;
}
