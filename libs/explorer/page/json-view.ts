import { button, h } from './dom';

/** In characters. Longer text would make the page slow. */
const LONGEST_COLOURED = 100_000;
const LONGEST_SHOWN = 1_000_000;

const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*":?|-?\d[\d.e+-]*|true|false|null)/;

/** With an indent, its objects and lists can be folded. */
export function jsonView(value: unknown, indent = 2): HTMLElement {
  const text = JSON.stringify(value ?? null, null, indent);
  const view = h('pre', { class: 'json' });
  if (text.length > LONGEST_COLOURED) view.append(text.slice(0, LONGEST_SHOWN));
  else drawLines(view, text.split('\n'));
  if (text.length > LONGEST_SHOWN)
    view.append(h('p', { class: 'note warn' }, `Cut after ${LONGEST_SHOWN} of ${text.length} characters.`));
  return view;
}

/** Folds or unfolds all below the top level. Hidden where there is nothing to fold. */
export function foldAllButton(view: HTMLElement): HTMLElement {
  const folds = [...view.querySelectorAll<HTMLElement>('.fold')];
  let isFolded = false;
  const toggle = (): void => {
    isFolded = !isFolded;
    for (const fold of folds) fold.ariaExpanded = String(!isFolded);
    control.textContent = isFolded ? 'Unfold all' : 'Fold all';
  };
  const control = button('Fold all', toggle, { class: 'link', hidden: folds.length === 0 });
  return control;
}

/** In indented JSON, a line that ends in a bracket opens a block, and one that starts with a bracket closes it. */
function drawLines(view: HTMLElement, lines: readonly string[]): void {
  const open: HTMLElement[] = [];
  for (const [number, line] of lines.entries()) {
    const content = line.trimStart();
    const lead = (number > 0 ? '\n' : '') + line.slice(0, -content.length);
    (open.at(-1) ?? view).append(lead);
    if (/^[\]}]/.test(content)) open.pop();
    const parent = open.at(-1) ?? view;
    const parts = content.split(TOKEN).map((part, index) => (index % 2 === 0 ? part : coloured(part)));
    if (number > 0 && /[[{]$/.test(content)) {
      const inside = h('span', { class: 'inside' });
      parent.append(h('span', { class: 'block' }, foldButton(content.slice(0, -3) || 'item'), ...parts, inside));
      open.push(inside);
    } else if (number > 0 && /",?$/.test(content)) parent.append(hanging(parts, line.length - content.length));
    else parent.append(...parts);
  }
}

/** A line of text that wraps under its own indent, and not at the left edge. */
function hanging(parts: readonly (string | HTMLElement)[], indent: number): HTMLElement {
  const line = h('span', { class: 'hanging' }, ...parts);
  line.style.setProperty('--indent', `${indent}ch`);
  return line;
}

/** It has no text, so that a selection holds only the JSON. */
function foldButton(name: string): HTMLElement {
  const toggle = (): unknown => (fold.ariaExpanded = String(fold.ariaExpanded !== 'true'));
  const fold = button('', toggle, { class: 'fold', 'aria-expanded': 'true', 'aria-label': `Fold ${name}` });
  return fold;
}

function coloured(token: string): HTMLElement {
  const kind = token.endsWith(':') ? 'key' : token.startsWith('"') ? 'string' : 'literal';
  return h('span', { class: kind }, token);
}
