import { button, fill, h } from './dom';

/** Says in `remark` how it went. `name` labels the box that takes the clipboard's place. */
export async function copy(text: string, name: string, remark: HTMLElement): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    const done = h('span', {}, 'Copied.');
    fill(remark, done);
    setTimeout(() => done.remove(), 4000);
  } catch {
    // A page that is served without TLS has no clipboard.
    const box = h('textarea', { readonly: true, rows: 6, 'aria-label': name }, text);
    fill(remark, 'The clipboard is not available. Copy it from here:', box);
    box.focus();
    box.select();
  }
}

export function remarkLine(): HTMLElement {
  return h('div', { class: 'remark', 'aria-live': 'polite' });
}

/** A heading with its tools, of which the last copies `text()`. */
export function copyHeader(
  heading: HTMLElement,
  name: string,
  text: () => string,
  ...tools: HTMLElement[]
): HTMLElement {
  const remark = remarkLine();
  const copier = button('Copy', () => copy(text(), `Text of the ${name}`, remark), {
    class: 'link',
    'aria-label': `Copy the ${name}`,
  });
  return h('div', { class: 'tools' }, heading, remark, ...tools, copier);
}
