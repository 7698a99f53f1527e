import { copy, remarkLine } from './clipboard';
import { badge, button, fill, h } from './dom';
import { clientSnippet } from './model/client-snippet';
import { curlCommand, type Plan } from './model/plan';
import { deprecationText } from './model/schema';
import type { DescribedFunction, Service } from './model/service';
import { referenceOf } from './reference';
import { RequestEditor } from './request/request-editor';
import { ResponseView } from './response/response-view';
import { exampleResult } from './response/result-view';
import { Run, type Connection, type Reviewer } from './response/run';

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
  private readonly remark = remarkLine();
  private readonly statusLine = h('p', { class: 'status', role: 'status', tabindex: -1 });
  private readonly answer = h('div', { class: 'body' });
  private readonly reviewer: Reviewer;
  private run: Run | undefined;

  constructor(
    private readonly fn: DescribedFunction,
    { functions, schemas }: Service,
    private readonly host: PanelHost,
  ) {
    this.editor = new RequestEditor(fn, schemas);
    this.reviewer = {
      reword: (errors, sent) => this.editor.reword(errors, sent),
      markFields: (errors, sent) => this.editor.showErrors(errors, sent),
    };
    fill(this.answer, h('p', { class: 'empty' }, 'Send a call to see its answer.'), exampleResult(fn, schemas));
    this.heading = h('h2', { tabindex: -1 }, fn.name);
    this.listVersions(functions.get(fn.name) ?? []);
    const effects =
      fn.side_effects?.length === 0 ? ['read-only'] : (fn.side_effects ?? []).map((verb) => `${verb}s data`);
    const badges = [
      ...effects.map((effect) => badge(effect)),
      ...(fn.tags ?? []).map(({ name }) => badge(name, 'good')),
    ];
    const about = [...new Set([fn.summary, fn.description])].filter(Boolean).join('\n');
    const response = h('header', {}, h('h3', {}, 'Response'), this.statusLine);
    this.element = h(
      'article',
      { keydown: (event) => submitOnControlEnter(event as KeyboardEvent, request) },
      h('div', { class: 'title' }, this.heading, this.versions, ...badges),
      about && h('p', { class: 'description' }, about),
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
    const { connection } = this.host;
    const curl = (plan: Plan): string => curlCommand(plan, connection.url, connection.headers());
    const code = (plan: Plan): string => clientSnippet(plan, connection.url, Object.keys(connection.headers()));
    const copiers = h(
      'div',
      { class: 'copiers' },
      'Copy as',
      button('curl', () => this.copyAs('curl command', curl), { class: 'link', 'aria-label': 'Copy as curl' }),
      button('TypeScript', () => this.copyAs('TypeScript code', code), {
        class: 'link',
        'aria-label': 'Copy as TypeScript',
      }),
    );
    return h(
      'form',
      { class: 'card', 'aria-label': 'Request', submit },
      h('header', {}, h('h3', {}, 'Request'), this.editor.mode.element),
      h('div', { class: 'body' }, ...this.editor.sections),
      h('footer', {}, this.sendButton, this.cancelButton, this.remark, copiers),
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
    this.run = new Run(plan, this.host.connection, view, this.reviewer);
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

  private async copyAs(name: string, write: (plan: Plan) => string): Promise<void> {
    const plan = this.editor.plan();
    if (plan) await copy(write(plan), name, this.remark);
  }
}

function submitOnControlEnter(event: KeyboardEvent, fallback: HTMLFormElement): void {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  ((event.target as Element).closest('form') ?? fallback).requestSubmit();
}
