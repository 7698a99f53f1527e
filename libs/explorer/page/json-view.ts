import { h } from './dom';

/** In characters. Longer text would make the page slow. */
const LONGEST_COLOURED = 100_000;
const LONGEST_SHOWN = 1_000_000;

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*":?|-?\d[\d.e+-]*|true|false|null)/;

export function jsonView(value: unknown, indent = 2): HTMLElement {
  const text = JSON.stringify(value ?? null, null, indent);
  const view = h('pre', { class: 'json' });
  if (text.length > LONGEST_COLOURED) view.append(text.slice(0, LONGEST_SHOWN));
  else for (const [index, part] of text.split(TOKEN).entries()) view.append(index % 2 === 0 ? part : coloured(part));
  if (text.length > LONGEST_SHOWN)
    view.append(h('p', { class: 'note warn' }, `Cut after ${LONGEST_SHOWN} of ${text.length} characters.`));
  return view;
}

function coloured(token: string): HTMLElement {
  const kind = token.endsWith(':') ? 'key' : token.startsWith('"') ? 'string' : 'literal';
  return h('span', { class: kind }, token);
}
