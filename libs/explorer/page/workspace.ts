import { fill, h } from './dom';
import { addressOf } from './function-link';
import { FunctionList } from './function-list';
import { FunctionPanel, type PanelHost } from './function-panel';
import { usualVersion, type DescribedFunction, type Service } from './model/service';
import { Overview } from './overview';
import type { Connection } from './response/run';

/** A browser opens six connections to a server. Cancel and Resume must find one free. */
const MOST_RUNNING = 4;

/** The list, and the overview or the panel of the function that the address names. */
export class Workspace implements PanelHost {
  readonly element: HTMLElement;
  private readonly list: FunctionList;
  private readonly overview: Overview;
  private readonly main = h('main');
  private readonly panels = new Map<DescribedFunction, FunctionPanel>();
  private readonly running = new Set<DescribedFunction>();

  constructor(
    private readonly service: Service,
    readonly connection: Connection,
  ) {
    const open = (address: string): void => this.open(address)?.heading.focus({ preventScroll: true });
    this.list = new FunctionList(service, open);
    this.overview = new Overview(service, connection, open);
    this.element = h('div', { class: 'workspace' }, this.list.element, this.main);
    addEventListener('popstate', () => this.show());
    addEventListener('keydown', (event) => {
      if (
        event.key !== '/' ||
        (event.target as Element).matches('[type=text], [type=password], [type=search], textarea')
      )
        return;
      event.preventDefault();
      this.list.search.focus();
      this.list.search.select();
    });
  }

  admit(fn: DescribedFunction): (() => void) | string {
    if (this.running.size >= MOST_RUNNING) return `${MOST_RUNNING} calls are running. Cancel one, or wait for its end.`;
    const mark = (): void => this.list.markRunning([...this.running].map(({ name }) => name));
    this.running.add(fn);
    mark();
    return () => {
      this.running.delete(fn);
      mark();
    };
  }

  pickVersion({ name, version }: DescribedFunction): void {
    const shown = this.open(addressOf(name, version));
    if (shown instanceof FunctionPanel) shown.versions.focus();
  }

  /** Shows what the address names. The element must be in the page, or nothing can scroll. */
  show(): FunctionPanel | Overview | undefined {
    const fn = this.addressed();
    const isHome = location.hash === '';
    const shown = fn ? this.panelOf(fn) : isHome ? this.overview : undefined;
    this.list.markCurrent(isHome ? '' : fn?.name);
    fill(this.main, shown?.element ?? h('p', { class: 'empty' }, `The service has no ${location.hash.slice(1)}.`));
    // Which of the two scrolls depends on the width.
    this.main.scrollTop = 0;
    scrollTo(0, 0);
    document.title = [fn?.name, this.service.info.title].filter(Boolean).join(' · ');
    return shown;
  }

  private open(address: string): FunctionPanel | Overview | undefined {
    if (address !== (location.hash || '#')) history.pushState(null, '', address);
    return this.show();
  }

  private panelOf(fn: DescribedFunction): FunctionPanel {
    const panel = this.panels.get(fn) ?? new FunctionPanel(fn, this.service, this);
    this.panels.set(fn, panel);
    return panel;
  }

  private addressed(): DescribedFunction | undefined {
    const { hash } = location;
    for (const [name, versions] of this.service.functions) {
      if (hash === addressOf(name)) return usualVersion(versions);
      const exact = versions.find(({ version }) => hash === addressOf(name, version));
      if (exact) return exact;
    }
    return undefined;
  }
}
