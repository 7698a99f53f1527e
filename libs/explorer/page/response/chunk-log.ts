import { copyHeader } from '../clipboard';
import { h } from '../dom';
import { jsonView } from '../json-view';

const MOST_ROWS = 500;

/** The latest chunks of a stream. It draws once per frame, however fast they come. */
export class ChunkLog {
  private readonly heading = h('h4');
  private readonly rows = h('ol', { class: 'chunks', tabindex: 0, 'aria-label': 'Chunks' });
  private readonly header = copyHeader(this.heading, 'chunks', () =>
    [...this.rows.children].map((row) => row.textContent).join('\n'),
  );
  readonly element = h('div', { hidden: true }, this.header, this.rows);
  private readonly waiting: unknown[] = [];
  private count = 0;

  add(chunk: unknown): void {
    this.count++;
    if (this.waiting.push(chunk) === 1) requestAnimationFrame(() => this.draw());
    if (this.waiting.length > MOST_ROWS) this.waiting.shift();
  }

  draw(): void {
    const { rows, count } = this;
    if (this.waiting.length === 0) return;
    const isAtEnd = rows.scrollHeight - rows.scrollTop - rows.clientHeight < 8;
    const first = count - this.waiting.length + 1;
    const row = (chunk: unknown, index: number): HTMLElement =>
      h('li', { 'data-number': first + index }, jsonView(chunk, 0));
    rows.append(...this.waiting.splice(0).map(row));
    while (rows.childElementCount > MOST_ROWS) rows.firstElementChild?.remove();
    this.heading.textContent = count > MOST_ROWS ? `Chunks (last ${MOST_ROWS} of ${count})` : `Chunks (${count})`;
    this.element.hidden = false;
    if (isAtEnd) rows.scrollTop = rows.scrollHeight;
  }
}
