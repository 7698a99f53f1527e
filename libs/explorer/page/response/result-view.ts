import { copyHeader } from '../clipboard';
import { h, type Child } from '../dom';
import { foldAllButton, jsonView } from '../json-view';
import { sampleValue } from '../model/sample-value';
import type { Schemas } from '../model/schema';
import type { DescribedFunction } from '../model/service';

export function resultView(title: string, value: unknown, note?: string): HTMLElement {
  const view = jsonView(value);
  const text = (): string => JSON.stringify(value ?? null, null, 2);
  const header = copyHeader(h('h4', {}, title), title.toLowerCase(), text, foldAllButton(view));
  return h('section', { class: 'result', 'aria-label': title }, header, view, note && h('p', { class: 'note' }, note));
}

/** What to expect, before the first call. */
export function exampleResult(fn: DescribedFunction, schemas: Schemas): Child {
  const example = fn.examples?.find(({ result }) => result !== undefined);
  if (example) return resultView('Example result', example.result, `From the example “${example.name}”.`);
  const made = fn.result && sampleValue(fn.result.schema, schemas, 'all');
  return made !== undefined && made !== null && resultView('Example result', made, 'Made up from the schema.');
}
