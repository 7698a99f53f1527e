import { badge, button, fill, h } from './dom';
import type { Service } from './model/service';

const THEME_KEY = 'forrst-explorer-theme';

/** The service's name, the credentials and the theme. The credentials are kept nowhere but in their field. */
export class TopBar {
  readonly element: HTMLElement;
  private readonly about = h('div', { class: 'about' }, h('h1', {}, 'Forrst explorer'));
  private readonly name = headerBox('Header name', 'Header');
  private readonly value = headerBox('Header value', 'Bearer …');
  private readonly reveal = button('Show', () => this.mask(this.value.type === 'text'));

  constructor(onCredentials: () => void) {
    this.name.value = 'Authorization';
    this.mask(true);
    const credentials = h('div', { class: 'credentials', change: onCredentials }, this.name, this.value, this.reveal);
    this.element = h('header', { class: 'top' }, this.about, credentials, themePicker());
  }

  headers(): Record<string, string> {
    const value = this.value.value.trim();
    return value === '' ? {} : { [this.name.value.trim() || 'Authorization']: value };
  }

  editCredentials(): void {
    this.value.focus();
    this.value.select();
  }

  private mask(isMasked: boolean): void {
    this.value.type = isMasked ? 'password' : 'text';
    this.reveal.textContent = isMasked ? 'Show' : 'Hide';
    this.reveal.ariaLabel = `${this.reveal.textContent} the credentials`;
  }

  showService({ title, version, description }: Service['info']): void {
    fill(this.about, h('h1', {}, title), badge(version), description && h('p', { title: description }, description));
  }
}

function headerBox(label: string, placeholder: string): HTMLInputElement {
  const asTyped = { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' };
  return h('input', { type: 'text', 'aria-label': label, placeholder, ...asTyped });
}

function themePicker(): HTMLElement {
  const stored = withStorage((storage) => storage.getItem(THEME_KEY));
  const options = ['Auto', 'Light', 'Dark'].map((theme) => h('option', { selected: theme === stored }, theme));
  const picker = h('select', { 'aria-label': 'Theme', title: 'Theme' }, ...options);
  const apply = (): void => void (document.documentElement.dataset.theme = picker.value);
  picker.addEventListener('change', () => {
    apply();
    withStorage((storage) => storage.setItem(THEME_KEY, picker.value));
  });
  apply();
  return picker;
}

/** A browser that blocks storage throws; the theme then lasts until the page is left. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}
