import { badge, h, type Child } from './dom';
import { summaryOf } from './model/catalog';
import { modesOf, type DescribedFunction, type Service } from './model/service';

export type Open = (address: string) => void;

export function addressOf(name: string, version?: string): string {
  return `#${[name, ...(version ? [version] : [])].map(encodeURIComponent).join('@')}`;
}

/** A click with a modifier key is left to the browser. */
export function linkTo(href: string, open: Open, ...content: Child[]): HTMLAnchorElement {
  const click = (event: Event): void => {
    const { ctrlKey, metaKey, shiftKey } = event as MouseEvent;
    if (ctrlKey || metaKey || shiftKey) return;
    event.preventDefault();
    open(href);
  };
  return h('a', { class: 'item', href, click }, ...content);
}

export function functionLink(fn: DescribedFunction, { functions }: Service, open: Open): HTMLAnchorElement {
  const versionCount = functions.get(fn.name)?.length ?? 1;
  const modes = modesOf(fn).filter((mode) => mode !== 'Call');
  const summary = summaryOf(fn);
  return linkTo(
    addressOf(fn.name),
    open,
    h('span', { class: 'name' }, fn.name),
    ...modes.map((mode) => badge(mode === 'Stream' ? 'stream' : 'async', 'busy')),
    versionCount > 1 && badge(`${versionCount} versions`),
    fn.deprecated && badge('deprecated', 'warn'),
    summary && h('span', { class: 'summary', title: summary }, summary),
  );
}
