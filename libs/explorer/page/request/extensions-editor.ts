import type { JsonObject } from '../../../protocol/src';
import { button, disclosure, h } from '../dom';
import { offersOf, type Offer } from '../model/extension-forms';
import { Schemas, type Schema } from '../model/schema';
import type { DescribedFunction } from '../model/service';
import type { Form } from './fault-marks';
import { QueryForm } from './query-form';
import { ValueForm } from './value-form';

/** A switch for each extension that the function takes, and a form for each that is on. */
export class ExtensionsEditor {
  readonly element: HTMLElement;
  /** The forms of those that are on, by URN. */
  readonly chosen = new Map<string, Form>();
  /** The schemas of the options, by URN. A query has none: its form builds the options itself. */
  readonly optionSchemas = new Map<string, Schema>();
  private readonly switches = h('div', { class: 'chips' });

  constructor(fn: DescribedFunction, schemas: Schemas) {
    const offers = offersOf(fn, schemas);
    const legend = (): HTMLElement =>
      h(
        'dl',
        { class: 'legend' },
        ...offers.flatMap(({ label, purpose }) => [h('dt', {}, label), h('dd', {}, purpose)]),
      );
    this.element = h(
      'div',
      { class: 'extensions', role: 'group', 'aria-label': 'Extensions', hidden: offers.length === 0 },
      h('h4', {}, 'Extensions'),
      this.switches,
      disclosure('What these do', legend),
    );
    for (const offer of offers) this.add(offer);
  }

  private add({ urn, label, purpose, settings, schema, start }: Offer): void {
    const hasKey = label === 'idempotency';
    const plain = new ValueForm(`Options of ${label}`, schema, new Schemas(), start());
    const form = label === 'query' ? new QueryForm(settings) : plain;
    if (form === plain) this.optionSchemas.set(urn, schema);
    const renew = (): unknown => (plain.value = { ...(plain.value as JsonObject), ...start() });
    const head = h('h5', {}, label, hasKey && button('New key', renew, { class: 'link' }));
    const options = h('div', { class: 'options' }, head, h('p', { class: 'note' }, purpose), form.element);
    const checkbox = h('input', {
      type: 'checkbox',
      checked: hasKey && settings.required === true,
      'aria-description': purpose,
    });
    const apply = (): void => {
      options.hidden = !checkbox.checked;
      if (checkbox.checked) this.chosen.set(urn, form);
      else this.chosen.delete(urn);
    };
    checkbox.addEventListener('change', () => {
      apply();
      // It may have opened below the fold, or behind the Send button.
      if (checkbox.checked) options.scrollIntoView({ block: 'nearest' });
    });
    apply();
    this.switches.append(h('label', { title: purpose, 'data-urn': urn }, checkbox, label));
    this.element.append(options);
  }
}
