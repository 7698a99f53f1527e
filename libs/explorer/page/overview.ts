import { badge, button, h } from './dom';
import { functionLink, type Open } from './function-link';
import { groupsOf } from './model/catalog';
import type { Service } from './model/service';
import type { Connection } from './response/run';

/** What the service is, how to start, and all its functions. */
export class Overview {
  readonly element: HTMLElement;
  readonly heading: HTMLElement;

  constructor(service: Service, connection: Connection, open: Open) {
    const { info, functions } = service;
    this.heading = h('h2', { tabindex: -1 }, info.title);
    const groups = groupsOf(functions).map((group) =>
      h(
        'section',
        { class: 'card' },
        h('header', {}, h('h3', {}, group.name), group.summary && h('span', { class: 'hint' }, group.summary)),
        h('div', { class: 'items' }, ...group.functions.map((fn) => functionLink(fn, service, open))),
      ),
    );
    const fact = (name: string, text: Node | string, action?: HTMLElement): HTMLElement =>
      h('div', {}, h('h4', {}, name), h('p', {}, text), action);
    const count = `${functions.size} ${functions.size === 1 ? 'function' : 'functions'}`;
    this.element = h(
      'article',
      { class: 'overview' },
      h('div', { class: 'title' }, this.heading, badge(info.version), badge(count)),
      info.description && h('p', { class: 'description' }, info.description),
      h(
        'div',
        { class: 'card facts' },
        fact(
          'Endpoint',
          h('code', {}, `POST ${connection.url}`),
          h('p', { class: 'note' }, 'Pick a function to call it. Calls are real.'),
        ),
        fact(
          'Credentials',
          'If a call fails with 401, enter them at the top of the page and send it again.',
          button('Enter credentials', () => connection.editCredentials(), { class: 'link' }),
        ),
        fact(
          'Description',
          'Every function and schema, as one JSON file.',
          button('Download the description', () => download(service), { class: 'link' }),
        ),
      ),
      groups.length > 0
        ? h('div', { class: 'groups' }, ...groups)
        : h('p', { class: 'empty' }, 'The service describes no function.'),
    );
  }
}

function download({ info, description }: Service): void {
  const href = URL.createObjectURL(
    new Blob([`${JSON.stringify(description, null, 2)}\n`], { type: 'application/json' }),
  );
  h('a', { href, download: `${info.title}.forrst.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
