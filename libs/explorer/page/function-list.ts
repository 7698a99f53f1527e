import { button, h, newId } from './dom';
import { functionLink, linkTo, type Open } from './function-link';
import { groupsOf } from './model/catalog';
import type { DescribedFunction, Service } from './model/service';

interface Item {
  link: HTMLAnchorElement;
  /** What a search looks through. */
  text: string;
}

/** The search box, and a link to each function that matches. On a phone the links are folded away until wanted. */
export class FunctionList {
  readonly element: HTMLElement;
  readonly search = h('input', { type: 'search', placeholder: 'Search  /', 'aria-label': 'Search functions' });
  private readonly items = new Map<string, Item>();
  private readonly groups: HTMLElement[];
  private readonly overview: HTMLElement;
  private readonly nothing = h('p', { class: 'empty', hidden: true }, 'No function matches.');
  private readonly toggle = button('Functions', () => this.unfold(this.toggle.ariaExpanded !== 'true'), {
    class: 'toggle',
  });

  constructor(service: Service, open: Open) {
    this.overview = linkTo('#', open, 'Overview');
    this.groups = groupsOf(service.functions).map(({ name, functions }) => {
      const links = functions.map((fn) => {
        const link = functionLink(fn, service, open);
        this.items.set(fn.name, { link, text: searchTextOf(service.functions.get(fn.name) ?? []) });
        return link;
      });
      return h('div', { role: 'group', 'aria-label': `Group ${name}` }, h('h4', {}, name), ...links);
    });
    const list = h('div', { class: 'functions', id: newId() }, this.overview, ...this.groups, this.nothing);
    this.toggle.setAttribute('aria-controls', list.id);
    this.search.addEventListener('input', () => this.filter());
    const keydown = (event: Event): void => this.move(event as KeyboardEvent);
    const finder = h('div', { class: 'finder' }, this.toggle, this.search);
    this.element = h('nav', { 'aria-label': 'Functions', keydown }, finder, list);
  }

  /** The empty name is the overview's. */
  markCurrent(name: string | undefined): void {
    const current = name === '' ? this.overview : this.items.get(name ?? '')?.link;
    for (const link of this.element.querySelectorAll('a')) link.ariaCurrent = link === current ? 'page' : 'false';
    this.unfold(false);
    current?.scrollIntoView({ block: 'nearest' });
  }

  markRunning(names: readonly string[]): void {
    for (const [name, { link }] of this.items) link.classList.toggle('running', names.includes(name));
  }

  private unfold(isUnfolded: boolean): void {
    this.toggle.ariaExpanded = String(isUnfolded);
  }

  private filter(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    for (const { link, text } of this.items.values()) link.hidden = !words.every((word) => text.includes(word));
    for (const group of this.groups) group.hidden = !group.querySelector('a:not([hidden])');
    this.overview.hidden = words.some(Boolean);
    this.nothing.hidden = this.shown().length > 0;
    this.unfold(true);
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

function searchTextOf(versions: readonly DescribedFunction[]): string {
  const texts = versions.flatMap((fn) => [
    fn.name,
    fn.summary,
    fn.description,
    ...(fn.tags ?? []).map(({ name }) => name),
  ]);
  return texts.join(' ').toLowerCase();
}
