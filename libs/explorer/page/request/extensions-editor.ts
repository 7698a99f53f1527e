import type { JsonObject } from '../../../protocol/src';
import { button, h } from '../dom';
import { formOf, type ExtensionForm } from '../model/extension-forms';
import { Schemas } from '../model/schema';
import { extensionsOf, type DescribedFunction } from '../model/service';
import { ValueForm } from './value-form';

const IDEMPOTENCY = 'urn:forrst:ext:idempotency';

/** A switch for each extension that the function takes, and a form for each that is on. */
export class ExtensionsEditor {
  readonly element: HTMLElement;
  /** The forms of those that are on, by URN. */
  readonly chosen = new Map<string, ValueForm>();
  private readonly switches = h('div', { class: 'chips' });

  constructor(fn: DescribedFunction) {
    this.element = h('div', { role: 'group', 'aria-label': 'Extensions' }, h('h4', {}, 'Extensions'), this.switches);
    for (const [urn, settings] of [...extensionsOf(fn)].sort(([a], [b]) => a.localeCompare(b))) {
      const described = formOf(urn, settings);
      if (described) this.offer(urn, described, urn === IDEMPOTENCY && settings.required === true);
    }
    this.element.hidden = !this.switches.hasChildNodes();
  }

  private offer(urn: string, described: ExtensionForm, isRequired: boolean): void {
    const { label, schema } = described;
    const form = new ValueForm(`Options of ${label}`, schema, new Schemas(), described.start());
    const renew = (): unknown => (form.value = { ...(form.value as JsonObject), ...described.start() });
    const head = h('h5', {}, label, urn === IDEMPOTENCY && button('New key', renew, { class: 'link' }));
    const options = h('div', { class: 'options' }, head, form.element);
    const checkbox = h('input', { type: 'checkbox', checked: isRequired });
    const apply = (): void => {
      options.hidden = !checkbox.checked;
      if (checkbox.checked) this.chosen.set(urn, form);
      else this.chosen.delete(urn);
    };
    checkbox.addEventListener('change', apply);
    apply();
    this.switches.append(h('label', { title: urn }, checkbox, label));
    this.element.append(options);
  }
}
