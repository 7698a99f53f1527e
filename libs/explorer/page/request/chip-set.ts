import { h } from '../dom';
import type { Schemas, Shape } from '../model/schema';
import type { Slot } from './controls';

/** More would be a wall of chips. */
const MOST_CHOICES = 30;

/** A switch for each value of a list without repeats. Undefined for any other schema, or a value that it cannot show. */
export function chipSet(shape: Shape, slot: Slot, schemas: Schemas): HTMLElement | undefined {
  const choices = shape.uniqueItems === true ? schemas.shapeOf(shape.items).enum : undefined;
  const { value = [] } = slot;
  if (!choices || choices.length > MOST_CHOICES || !Array.isArray(value)) return undefined;
  const picked = new Set<unknown>(value);
  if (choices.filter((choice) => picked.has(choice)).length !== value.length) return undefined;
  const chips = choices.map((choice) => {
    const change = (): void => {
      if (!picked.delete(choice)) picked.add(choice);
      slot.set(picked.size > 0 || slot.required ? [...picked] : undefined);
    };
    const box = h('input', { type: 'checkbox', checked: picked.has(choice), change });
    return h('label', {}, box, typeof choice === 'string' ? choice : JSON.stringify(choice));
  });
  return h('div', { class: 'chips', role: 'group', tabindex: -1 }, ...chips);
}
