import { badge, h } from './dom';
import { modesOf, usualVersion, type DescribedFunction, type Service } from './model/service';

interface Item {
  link: HTMLAnchorElement;
  /** What a search looks through. */
  text: string;
}

export function addressOf(name: string, version?: string): string {
  return `#${[name, ...(version ? [version] : [])].map(encodeURIComponent).join('@')}`;
}

/** The search box, and a link to each function that matches. */
export class FunctionList {
  readonly element: HTMLElement;
  readonly search = h('input', { type: 'search', placeholder: 'Search  /', 'aria-label': 'Search functions' });
  private readonly items = new Map<string, Item>();
  private readonly nothing = h('p', { class: 'empty', hidden: true }, 'No function matches.');

  constructor(
    { functions }: Service,
    private readonly onOpen: (address: string) => void,
  ) {
    const list = h('div', { class: 'functions' });
    for (const [name, versions] of functions) {
      const text = [name, ...versions.map(({ description }) => description ?? '')].join(' ').toLowerCase();
      const link = this.linkTo(usualVersion(versions), versions.length);
      this.items.set(name, { link, text });
      list.append(link);
    }
    this.search.addEventListener('input', () => this.filter());
    const keydown = (event: Event): void => this.move(event as KeyboardEvent);
    this.element = h('nav', { 'aria-label': 'Functions', keydown }, this.search, list, this.nothing);
  }

  markCurrent(current: string): void {
    for (const [name, { link }] of this.items) link.setAttribute('aria-current', name === current ? 'page' : 'false');
  }

  markRunning(names: readonly string[]): void {
    for (const [name, { link }] of this.items) link.classList.toggle('running', names.includes(name));
  }

  private linkTo(fn: DescribedFunction, versionCount: number): HTMLAnchorElement {
    const href = addressOf(fn.name);
    const click = (event: Event): void => {
      const { ctrlKey, metaKey, shiftKey } = event as MouseEvent;
      if (ctrlKey || metaKey || shiftKey) return;
      event.preventDefault();
      this.onOpen(href);
    };
    const modes = modesOf(fn).filter((mode) => mode !== 'Call');
    return h(
      'a',
      { href, click, title: fn.description },
      h('span', { class: 'name' }, fn.name),
      ...modes.map((mode) => badge(mode === 'Stream' ? 'stream' : 'async', 'busy')),
      versionCount > 1 && badge(`${versionCount} versions`),
      fn.deprecated && badge('deprecated', 'warn'),
    );
  }

  private filter(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    for (const { link, text } of this.items.values()) link.hidden = !words.every((word) => text.includes(word));
    this.nothing.hidden = this.shown().length > 0;
  }

  private shown(): HTMLElement[] {
    return [...this.items.values()].map(({ link }) => link).filter((link) => !link.hidden);
  }

  private move(event: KeyboardEvent): void {
    const stops = [this.search, ...this.shown()];
    const at = stops.indexOf(event.target as HTMLElement);
    if (event.key === 'Enter' && at === 0) stops[1]?.click();
    else if (event.key === 'ArrowDown') stops[at + 1]?.focus();
    else if (event.key === 'ArrowUp') stops[at - 1]?.focus();
    else return;
    event.preventDefault();
  }
}
