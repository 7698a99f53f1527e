import type { JsonObject } from '../../../protocol/src';
import { querySchema } from './query-schema';
import type { Schema } from './schema';
import { FLAG, INTEGER, listOf, object, oneOf, TEXT } from './schema-builders';

/** Describe does not give the options of an extension, so those of the official ones are stated here. */
export interface ExtensionForm {
  label: string;
  schema: Schema;
  /** The options to start from. */
  start(): JsonObject;
}

const DURATION = object({ value: INTEGER, unit: oneOf('millisecond', 'second', 'minute', 'hour') });

/** These take no options, or are set by the way of calling and by the Cancel button. */
const NOT_OFFERED = ['stream', 'async', 'cancellation', 'retry', 'diagnostics', 'discovery', 'maintenance'];

function randomHex(bytes: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (it) => it.toString(16).padStart(2, '0')).join('');
}

function officialForms({ scenarios }: JsonObject): Record<string, [schema: Schema, start?: () => JsonObject]> {
  const scenario = Array.isArray(scenarios) ? oneOf(...(scenarios as unknown[])) : TEXT;
  return {
    'atomic-lock': [
      object({ key: TEXT, ttl: DURATION }, { scope: oneOf('function', 'global'), block: DURATION, auto_release: FLAG }),
      () => ({ key: 'explorer', ttl: { value: 30, unit: 'second' } }),
    ],
    caching: [object({}, { if_none_match: TEXT, if_modified_since: TEXT })],
    deadline: [DURATION, () => ({ value: 2, unit: 'second' })],
    deprecation: [object({}, { acknowledge: listOf(TEXT) })],
    'dry-run': [
      object({ enabled: FLAG }, { include_diff: FLAG, include_side_effects: FLAG }),
      () => ({ enabled: true, include_diff: true }),
    ],
    idempotency: [object({ key: TEXT }, { ttl: DURATION }), () => ({ key: randomHex(12) })],
    locale: [object({ language: TEXT }, { timezone: TEXT, currency: TEXT }), () => ({ language: 'en' })],
    priority: [object({ level: oneOf('critical', 'high', 'normal', 'low', 'bulk') }), () => ({ level: 'normal' })],
    quota: [object({}, { include: listOf(oneOf('requests', 'compute', 'storage', 'bandwidth', 'custom')) })],
    'rate-limit': [object({}, { scope: oneOf('global', 'service', 'function', 'user') })],
    redact: [object({}, { mode: oneOf('full', 'partial', 'none'), fields: listOf(TEXT), purpose: TEXT })],
    replay: [object({ enabled: FLAG }, { ttl: DURATION }), () => ({ enabled: true })],
    simulation: [object({ enabled: FLAG }, { scenario, list_scenarios: FLAG }), () => ({ enabled: true })],
    tracing: [object({ trace_id: TEXT, span_id: TEXT }), () => ({ trace_id: randomHex(16), span_id: randomHex(8) })],
  };
}

/** Any other extension gets its options as JSON. Undefined for one that the page does not offer. */
export function formOf(urn: string, settings: JsonObject): ExtensionForm | undefined {
  const name = urn.replace(/^urn:forrst:ext:/, '');
  if (NOT_OFFERED.includes(name)) return undefined;
  if (name === 'query') return { label: name, schema: querySchema(settings), start: () => ({}) };
  const [schema = {}, start = () => ({})] = new Map(Object.entries(officialForms(settings))).get(name) ?? [];
  return { label: name.replace(/^urn:([^:]+):forrst:ext:/, '$1:'), schema, start };
}
