export type Child = Node | string | false | null | undefined;
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => unknown)>;

let lastId = 0;

export function newId(): string {
  return `e${++lastId}`;
}

/** Makes an element. A string child is always text. A function is a listener for the event that its key names. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function button(text: string, click: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  return h('button', { type: 'button', click, ...attributes }, text);
}

export function badge(text: string, tone: 'plain' | 'good' | 'busy' | 'warn' | 'bad' = 'plain'): HTMLElement {
  return h('span', { class: `badge ${tone}` }, text);
}

/** Its content is made when it is first opened. */
export function disclosure(summary: string, content: () => Child): HTMLElement {
  const details = h('details', {}, h('summary', {}, summary));
  details.addEventListener('toggle', () => details.append(content() || ''), { once: true });
  return details;
}

/** Radio buttons that look like one switch. */
export class Choice<Value extends string> {
  readonly element: HTMLElement;
  private readonly radios = new Map<Value, HTMLInputElement>();

  constructor(label: string, values: readonly Value[], onChange?: (value: Value) => void) {
    const name = newId();
    const options = values.map((value, index) => {
      const radio = h('input', { type: 'radio', name, checked: index === 0, change: () => onChange?.(value) });
      this.radios.set(value, radio);
      return h('label', {}, radio, value);
    });
    this.element = h('div', { class: 'choice', role: 'radiogroup', 'aria-label': label }, ...options);
  }

  get value(): Value {
    return [...this.radios].find(([, radio]) => radio.checked)?.[0] as Value;
  }

  set value(chosen: Value) {
    for (const [value, radio] of this.radios) radio.checked = value === chosen;
  }
}
