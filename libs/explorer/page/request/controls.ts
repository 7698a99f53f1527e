import { h } from '../dom';
import { readJson, Unreadable } from '../model/draft';
import type { Shape } from '../model/schema';

/** A place in a draft. `undefined` stands for a member that is left out. */
export interface Slot {
  value: unknown;
  required: boolean;
  set(value: unknown): void;
}

export const AS_TYPED = { spellcheck: 'false', autocomplete: 'off', autocapitalize: 'off' };

/** The plainest control that can show the value unchanged. */
export function controlFor(shape: Shape, slot: Slot): HTMLElement {
  const { value } = slot;
  const holds = (type: string): boolean => value === undefined || typeof value === type;
  const choices = shape.enum ?? (shape.type === 'boolean' ? [true, false] : undefined);
  if (choices) return value === undefined || choices.includes(value) ? select(choices, slot) : jsonControl(slot);
  if (shape.type === 'string' && holds('string') && !/[\r\n]/.test(String(value)))
    return textBox(slot, (text) => (text === '' && !slot.required ? undefined : text));
  if ((shape.type === 'number' || shape.type === 'integer') && holds('number')) return textBox(slot, readNumber);
  return jsonControl(slot);
}

export function jsonControl(slot: Slot, fewestRows = 1): HTMLTextAreaElement {
  const area = h('textarea', { ...AS_TYPED, placeholder: 'JSON' });
  const fit = (): void => void (area.rows = Math.min(Math.max(area.value.split('\n').length, fewestRows), 24));
  area.value = slot.value instanceof Unreadable ? slot.value.text : (JSON.stringify(slot.value, null, 2) ?? '');
  area.addEventListener('input', () => {
    slot.set(readJson(area.value));
    fit();
  });
  fit();
  return area;
}

/** What is no number is sent as text, for the server to judge. */
function readNumber(text: string): unknown {
  const isNumber = /^\s*(-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?)?\s*$/i.test(text);
  return isNumber ? readJson(text) : text;
}

function textBox(slot: Slot, read: (text: string) => unknown): HTMLElement {
  const input = h('input', { ...AS_TYPED, type: 'text', placeholder: !slot.required && 'not set' });
  input.value = String((slot.value as string | number | undefined) ?? '');
  input.addEventListener('input', () => slot.set(read(input.value)));
  return input;
}

function select(choices: readonly unknown[], slot: Slot): HTMLElement {
  const values = slot.required && slot.value !== undefined ? choices : [undefined, ...choices];
  const labelOf = (value: unknown): string =>
    typeof value === 'string' ? value : (JSON.stringify(value) ?? 'not set');
  const list = h('select', {}, ...values.map((value) => h('option', {}, labelOf(value))));
  list.selectedIndex = values.indexOf(slot.value);
  list.addEventListener('change', () => slot.set(values[list.selectedIndex]));
  return list;
}
