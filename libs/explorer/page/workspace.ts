import { fill, h } from './dom';
import { addressOf, FunctionList } from './function-list';
import { FunctionPanel, type PanelHost } from './function-panel';
import { usualVersion, type DescribedFunction, type Service } from './model/service';
import type { Connection } from './response/run';

/** A browser opens six connections to a server. Cancel and Resume must find one free. */
const MOST_RUNNING = 4;

/** The list, and the panel of the function that the address names. */
export class Workspace implements PanelHost {
  readonly element: HTMLElement;
  private readonly list: FunctionList;
  private readonly main = h('main');
  private readonly panels = new Map<DescribedFunction, FunctionPanel>();
  private readonly running = new Set<DescribedFunction>();

  constructor(
    private readonly service: Service,
    readonly connection: Connection,
  ) {
    this.list = new FunctionList(service, (address) => this.open(address)?.heading.focus());
    this.element = h('div', { class: 'workspace' }, this.list.element, this.main);
    this.show();
    addEventListener('popstate', () => this.show());
    addEventListener('keydown', (event) => {
      if (event.key !== '/' || (event.target as Element).matches('input[type=text], [type=search], textarea')) return;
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
    this.open(addressOf(name, version))?.versions.focus();
  }

  private open(address: string): FunctionPanel | undefined {
    if (address !== location.hash) history.pushState(null, '', address);
    return this.show();
  }

  private show(): FunctionPanel | undefined {
    const fn = this.addressed();
    this.list.markCurrent(fn?.name ?? '');
    if (!fn) {
      const isEmpty = this.service.functions.size === 0;
      const text = isEmpty ? 'The service describes no function.' : `The service has no ${location.hash.slice(1)}.`;
      return void fill(this.main, h('p', { class: 'empty' }, text));
    }
    const panel = this.panels.get(fn) ?? new FunctionPanel(fn, this.service, this);
    this.panels.set(fn, panel);
    fill(this.main, panel.element);
    this.main.scrollTop = 0;
    document.title = `${fn.name} · ${this.service.info.title}`;
    return panel;
  }

  private addressed(): DescribedFunction | undefined {
    const { hash } = location;
    for (const [name, versions] of this.service.functions) {
      if (hash === '' || hash === addressOf(name)) return usualVersion(versions);
      const exact = versions.find(({ version }) => hash === addressOf(name, version));
      if (exact) return exact;
    }
    return undefined;
  }
}
