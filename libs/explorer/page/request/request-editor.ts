import {
  canonicalUrn,
  isJsonObject,
  type ErrorObject,
  type JsonObject,
  type RequestEnvelope,
} from '../../../protocol/src';
import { button, Choice, h } from '../dom';
import { faultsIn, faultsUnder, type Fault } from '../model/draft';
import { sayRequired } from '../model/missing-arguments';
import type { Plan } from '../model/plan';
import { sampleValue } from '../model/sample-value';
import type { Schemas } from '../model/schema';
import { argumentsSchemaOf, ASYNC, extensionsOf, modesOf, type DescribedFunction, type Mode } from '../model/service';
import { ExtensionsEditor } from './extensions-editor';
import type { Form } from './fault-marks';
import { ValueForm } from './value-form';

const MODE_NOTES: Record<Mode, string> = {
  Stream: 'Shows each chunk as it arrives.',
  Operation: 'Runs in the background, and shows its progress.',
  Call: 'Sends one request, and waits for the result.',
};

/** All that the user can set about a call. */
export class RequestEditor {
  readonly sections: HTMLElement[];
  readonly mode: Choice<Mode>;
  private readonly view = new Choice('Edit as', ['Form', 'JSON'], (view) => this.changeView(view));
  private readonly args: ValueForm;
  private readonly extensions: ExtensionsEditor;

  constructor(
    private readonly fn: DescribedFunction,
    private readonly schemas: Schemas,
  ) {
    const schema = argumentsSchemaOf(fn);
    const examples = [
      ...(fn.examples ?? []),
      { name: 'From the schema', arguments: sampleValue(schema, schemas) ?? {} },
    ];
    this.args = new ValueForm('Arguments', schema, schemas, structuredClone(examples[0]?.arguments));
    this.extensions = new ExtensionsEditor(fn, schemas);
    const modes = modesOf(fn);
    const modeNote = h('p', { class: 'note mode' });
    const explain = (mode: Mode): void => void (modeNote.textContent = MODE_NOTES[mode]);
    this.mode = new Choice('Send as', modes, explain);
    this.mode.element.hidden = modes.length === 1;
    if (modes.length > 1) explain(this.mode.value);
    const prefill = examples.map((example) =>
      button(example.name, () => (this.args.value = structuredClone(example.arguments)), { class: 'link' }),
    );
    this.sections = [
      modeNote,
      h(
        'div',
        {},
        h('div', { class: 'row' }, h('h4', {}, 'Arguments'), this.view.element),
        this.args.element,
        h(
          'p',
          { class: 'prefill', hidden: fn.arguments.length === 0 && examples.length === 1 },
          'Fill in:',
          ...prefill,
        ),
      ),
      this.extensions.element,
    ];
  }

  /** Undefined if some text is no value yet. That field then shows why, and has the focus. */
  plan(): Plan | undefined {
    const forms = [this.args, ...this.extensions.chosen.values()];
    const unreadable = forms.filter((form) => this.showOwnFaults(form));
    if (unreadable.length > 0) return undefined;
    const { name, version } = this.fn;
    const mode = this.mode.value;
    const objectOf = (form: Form): JsonObject => (form.value ?? {}) as JsonObject;
    const extensions = Object.fromEntries([...this.extensions.chosen].map(([urn, form]) => [urn, objectOf(form)]));
    // Said either way, since a long-running function becomes an operation unless told not to.
    if (extensionsOf(this.fn).has(ASYNC)) extensions[ASYNC] = { preferred: mode === 'Operation' };
    return { function: name, version, mode, arguments: objectOf(this.args), extensions };
  }

  /** Says of each missing argument or option that it is required. */
  reword(errors: readonly ErrorObject[], sent: RequestEnvelope | undefined): ErrorObject[] {
    let reworded = sayRequired(errors, sent?.call.arguments, argumentsSchemaOf(this.fn), this.schemas);
    for (const [index, { urn, options }] of (sent?.extensions ?? []).entries()) {
      const schema = this.extensions.optionSchemas.get(canonicalUrn(urn));
      if (schema) reworded = sayRequired(reworded, options, schema, this.schemas, `/extensions/${index}/options`);
    }
    return reworded;
  }

  /** Marks the fields, and returns for each error that has one the way to focus it. `sent` are the request's URNs. */
  showErrors(errors: readonly ErrorObject[], sent: readonly string[]): Map<ErrorObject, () => void> {
    const forms = new Map<string, Form>([['/call/arguments', this.args]]);
    for (const [index, urn] of sent.entries()) {
      const form = this.extensions.chosen.get(canonicalUrn(urn));
      if (form) forms.set(`/extensions/${index}/options`, form);
    }
    const links = new Map<ErrorObject, () => void>();
    for (const [prefix, form] of forms) {
      const faults = errors.flatMap((error) => {
        const { source, message } = error;
        const own = source && 'pointer' in source ? faultsUnder(prefix, [{ pointer: source.pointer, message }]) : [];
        for (const { pointer } of own) links.set(error, () => form.focus(pointer));
        return own;
      });
      form.showFaults(faults);
    }
    return links;
  }

  private showOwnFaults(form: Form): boolean {
    const faults: Fault[] = faultsIn(form.value);
    if (form.value !== undefined && !isJsonObject(form.value))
      faults.push({ pointer: '', message: 'This must be a JSON object, such as {}' });
    form.showFaults(faults);
    if (faults[0]) form.focus(faults[0].pointer);
    return faults.length > 0;
  }

  /** Text that is no value has no place in the other view, so it must be mended first. */
  private changeView(view: 'Form' | 'JSON'): void {
    if (faultsIn(this.args.value).length === 0) return this.args.showAsJson(view === 'JSON');
    this.view.value = view === 'JSON' ? 'Form' : 'JSON';
    this.showOwnFaults(this.args);
  }
}
