import type { ForrstResponse } from '../../../client/src';
import type { ErrorObject, RequestEnvelope } from '../../../protocol/src';
import { badge, button, disclosure, fill, h, type Child } from '../dom';
import { jsonView } from '../json-view';
import { ChunkLog } from './chunk-log';
import { resultView } from './result-view';

const TONES = {
  Running: 'busy',
  Queued: 'busy',
  Suspended: 'warn',
  Cancelling: 'warn',
  Completed: 'good',
  Cancelled: 'warn',
  Failed: 'bad',
} as const;

export type Status = keyof typeof TONES;

/** What one call has come to so far. */
export class ResponseView {
  readonly chunks = new ChunkLog();
  /** Holds the form of a suspended operation. */
  readonly question = h('div');
  private readonly facts = h('span', { class: 'hint' });
  private readonly bar = h('progress', { max: 1, 'aria-label': 'Progress' });
  private readonly progressText = h('span', { class: 'hint' });
  private readonly progress = h('div', { class: 'progress' }, this.bar, this.progressText);
  private readonly outcome = h('div', { class: 'stack' });
  private readonly wire = h('div');
  private readonly operation = h('p', { class: 'hint' });
  readonly sections = [this.operation, this.progress, this.question, this.chunks.element, this.outcome, this.wire];
  private readonly startedAt = performance.now();

  /** `statusLine` outlives the view, so that a screen reader announces its changes. */
  constructor(private readonly statusLine: HTMLElement) {
    this.showStatus('Running');
  }

  showStatus(status: Status): void {
    this.progress.hidden = status === 'Suspended' && this.bar.position < 0;
    if (this.statusLine.firstChild?.textContent !== status)
      fill(this.statusLine, badge(status, TONES[status]), this.facts);
  }

  /** Without a fraction, the bar only shows that work goes on. */
  showProgress(fraction: number | undefined, message: string | undefined): void {
    if (fraction !== undefined && Number.isFinite(fraction)) this.bar.value = fraction;
    const percent = this.bar.position < 0 ? '' : `${Math.round(this.bar.value * 100)}%`;
    this.progressText.textContent = [percent, message].filter(Boolean).join(' · ');
  }

  showOperation(id: string | undefined): void {
    fill(this.operation, 'Operation ', h('code', {}, id));
  }

  showResult(result: unknown): void {
    fill(this.outcome, resultView('Result', result));
  }

  showErrors(errors: readonly ErrorObject[], links?: ReadonlyMap<ErrorObject, () => void>, advice?: Child): void {
    fill(this.outcome, ...errors.map((error) => errorView(error, links?.get(error))), advice);
  }

  showExchange(request: RequestEnvelope | undefined, response: ForrstResponse | undefined): void {
    const reported = response?.envelope.extensions?.filter(({ data }) => data) ?? [];
    const extensions = reported.map(({ urn, data }) => {
      const details = disclosure(urn, () => jsonView(data));
      // The data of the others is what a user turned them on for.
      details.toggleAttribute('open', !/:ext:(async|stream)$/.test(urn));
      return details;
    });
    const headers = [...(response?.headers ?? [])].map(([name, value]) => `${name}: ${value}`).join('\n');
    fill(
      this.wire,
      ...extensions,
      request && disclosure('Request envelope', () => jsonView(request)),
      response && disclosure('Response envelope', () => jsonView(response.envelope)),
      response && disclosure('Response headers', () => h('pre', { class: 'json' }, headers)),
    );
    if (response) this.addFact(`HTTP ${response.status}`);
  }

  private addFact(fact: string): void {
    this.facts.append(this.facts.hasChildNodes() ? ` · ${fact}` : fact);
  }

  end(status: Status): void {
    const elapsed = performance.now() - this.startedAt;
    this.chunks.draw();
    fill(this.question);
    this.progress.classList.toggle('stopped', status !== 'Completed');
    this.addFact(elapsed < 1000 ? `${Math.round(elapsed)} ms` : `${(elapsed / 1000).toFixed(1)} s`);
    this.showStatus(status);
    this.progress.hidden = this.bar.position < 0;
  }
}

function errorView({ code, message, source, details }: ErrorObject, goToField: (() => void) | undefined): HTMLElement {
  const pointer = source && 'pointer' in source ? source.pointer : '';
  const place: Child = goToField ? button(pointer, goToField, { class: 'link' }) : pointer;
  return h(
    'div',
    { class: code === 'CANCELLED' ? 'notice warn' : 'notice bad' },
    h('p', { class: 'error-head' }, h('strong', {}, code), place),
    h('p', {}, message),
    details && disclosure('Details', () => jsonView(details)),
  );
}
