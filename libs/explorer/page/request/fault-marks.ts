import { fill, h, newId } from '../dom';
import type { Fault } from '../model/draft';

/** Edits one value, and shows each fault at its field. */
export interface Form {
  readonly element: HTMLElement;
  readonly value: unknown;
  showFaults(faults: readonly Fault[]): void;
  focus(pointer: string): void;
}

export function faultList(): HTMLElement {
  return h('div', { class: 'faults', id: newId() });
}

/** The fields of a form, by pointer. A fault with no field of its own is shown at the nearest one above it. */
export class FaultMarks {
  private readonly fields = new Map<string, { target: HTMLElement; messages: HTMLElement }>();

  /** Returns the element that will hold the field's messages. */
  register(pointer: string, target: HTMLElement, messages = faultList()): HTMLElement {
    target.setAttribute('aria-describedby', messages.id);
    this.fields.set(pointer, { target, messages });
    return messages;
  }

  clear(): void {
    this.show([]);
    this.fields.clear();
  }

  show(faults: readonly Fault[]): void {
    for (const { target, messages } of this.fields.values()) {
      target.removeAttribute('aria-invalid');
      fill(messages);
    }
    for (const { pointer, message } of faults) {
      const nearest = this.nearestTo(pointer);
      const field = this.fields.get(nearest);
      field?.target.setAttribute('aria-invalid', 'true');
      const below = pointer.slice(nearest.length + 1);
      const isNamed = below === '' || message.startsWith(`${below.replaceAll('/', '.')} `);
      field?.messages.append(h('p', {}, !isNamed && `${below}: `, message));
    }
  }

  focus(pointer: string): void {
    this.fields.get(this.nearestTo(pointer))?.target.focus();
  }

  private nearestTo(pointer: string): string {
    let nearest = pointer;
    while (nearest !== '' && !this.fields.has(nearest)) nearest = nearest.slice(0, nearest.lastIndexOf('/'));
    return nearest;
  }
}
