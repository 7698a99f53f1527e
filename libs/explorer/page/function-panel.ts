import { badge, button, fill, h } from './dom';
import { curlCommand } from './model/plan';
import { deprecationText } from './model/schema';
import type { DescribedFunction, Service } from './model/service';
import { referenceOf } from './reference';
import { RequestEditor } from './request/request-editor';
import { ResponseView } from './response/response-view';
import { Run, type Connection } from './response/run';

export interface PanelHost {
  connection: Connection;
  /** Returns the function that gives the place back, or why no further call may start. */
  admit(fn: DescribedFunction): (() => void) | string;
  pickVersion(fn: DescribedFunction): void;
}

/** One version of a function. It keeps its draft and its call while another is shown. */
export class FunctionPanel {
  readonly element: HTMLElement;
  readonly heading: HTMLElement;
  readonly versions = h('select', { 'aria-label': 'Version' });
  private readonly editor: RequestEditor;
  private readonly sendButton = h('button', { class: 'primary', title: 'Ctrl+Enter' }, 'Send');
  private readonly cancelButton = button('Cancel', () => this.run?.cancel(), { class: 'danger', hidden: true });
  private readonly remark = h('div', { class: 'remark', 'aria-live': 'polite' });
  private readonly statusLine = h('p', { class: 'status', role: 'status', tabindex: -1 });
  private readonly answer = h('div', { class: 'body' }, h('p', { class: 'empty' }, 'Send a call to see its answer.'));
  private run: Run | undefined;

  constructor(
    private readonly fn: DescribedFunction,
    { functions, schemas }: Service,
    private readonly host: PanelHost,
  ) {
    this.editor = new RequestEditor(fn, schemas);
    this.heading = h('h2', { tabindex: -1 }, fn.name);
    this.listVersions(functions.get(fn.name) ?? []);
    const effects = fn.side_effects?.length === 0 ? ['read-only'] : (fn.side_effects ?? []);
    const response = h('header', {}, h('h3', {}, 'Response'), this.statusLine);
    this.element = h(
      'article',
      { keydown: (event) => submitOnControlEnter(event as KeyboardEvent, request) },
      h('div', { class: 'title' }, this.heading, this.versions, ...effects.map((effect) => badge(effect))),
      fn.description && h('p', { class: 'description' }, fn.description),
      fn.deprecated && h('p', { class: 'notice warn' }, deprecationText(fn.deprecated)),
    );
    const request = this.requestCard();
    this.element.append(
      h(
        'div',
        { class: 'columns' },
        request,
        h('section', { class: 'card response', 'aria-label': 'Response' }, response, this.answer),
      ),
      referenceOf(fn, schemas),
    );
  }

  private listVersions(all: readonly DescribedFunction[]): void {
    const labelOf = (fn: DescribedFunction): string =>
      fn.version + (fn.deprecated ? ' (deprecated)' : fn['x-default'] && all.length > 1 ? ' (default)' : '');
    fill(this.versions, ...all.map((fn) => h('option', { value: fn.version, selected: fn === this.fn }, labelOf(fn))));
    this.versions.addEventListener('change', () => {
      const picked = all[this.versions.selectedIndex];
      this.versions.value = this.fn.version;
      if (picked) this.host.pickVersion(picked);
    });
  }

  private requestCard(): HTMLFormElement {
    const submit = (event: Event): void => {
      event.preventDefault();
      void this.send();
    };
    const copy = button('Copy as curl', () => this.copyAsCurl());
    return h(
      'form',
      { class: 'card', 'aria-label': 'Request', submit },
      h('header', {}, h('h3', {}, 'Request'), this.editor.mode.element),
      h('div', { class: 'body' }, ...this.editor.sections),
      h('footer', {}, this.sendButton, this.cancelButton, copy, this.remark),
    );
  }

  private async send(): Promise<void> {
    const plan = !this.run && this.editor.plan();
    if (!plan) return;
    const release = this.host.admit(this.fn);
    if (typeof release === 'string') return fill(this.remark, release);
    fill(this.remark);
    const view = new ResponseView(this.statusLine);
    fill(this.answer, ...view.sections);
    this.run = new Run(plan, this.host.connection, view, (errors, sent) => this.editor.showErrors(errors, sent));
    this.showRunning(true);
    this.statusLine.scrollIntoView({ block: 'nearest' });
    await this.run.perform();
    this.run = undefined;
    this.showRunning(false);
    release();
  }

  /** Send is never `disabled`, and takes the focus from a control that has gone, so the keyboard keeps its place. */
  private showRunning(isRunning: boolean): void {
    const losesFocus = [this.cancelButton, document.body].includes(document.activeElement as HTMLElement);
    if (!isRunning && losesFocus) this.sendButton.focus({ preventScroll: true });
    this.sendButton.setAttribute('aria-disabled', String(isRunning));
    this.cancelButton.hidden = !isRunning;
  }

  private async copyAsCurl(): Promise<void> {
    const plan = this.editor.plan();
    if (!plan) return;
    const command = curlCommand(plan, this.host.connection.url, this.host.connection.headers());
    try {
      await navigator.clipboard.writeText(command);
      fill(this.remark, 'Copied.');
    } catch {
      // A page that is served without TLS has no clipboard.
      const text = h('textarea', { readonly: true, rows: 6, 'aria-label': 'curl command' }, command);
      fill(this.remark, 'The clipboard is not available. Copy the command from here:', text);
      text.focus();
      text.select();
    }
  }
}

function submitOnControlEnter(event: KeyboardEvent, fallback: HTMLFormElement): void {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  ((event.target as Element).closest('form') ?? fallback).requestSubmit();
}
