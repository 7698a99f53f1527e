import type { JsonObject } from '../../../protocol/src';
import type { Schema, Schemas } from './schema';
import { explained, FLAG, INTEGER, listOf, object, oneOf, someOf, TEXT } from './schema-builders';
import { extensionsOf, type DescribedFunction } from './service';

/** An extension that a call can declare. Describe gives neither purpose nor options, so the official ones' are here. */
export interface Offer {
  urn: string;
  label: string;
  purpose: string;
  /** What describe says of it for this function. */
  settings: JsonObject;
  schema: Schema;
  /** The options to start from. */
  start: () => JsonObject | undefined;
}

const PURPOSES = new Map(
  Object.entries({
    'atomic-lock': 'Holds a named lock, so that no other call with that key runs at the same time.',
    caching: 'Gets an ETag with the result. Send it back to skip a result that has not changed.',
    deadline: 'Stops the call if it takes too long.',
    deprecation: 'Silences the deprecation warnings that you already know of.',
    'dry-run': 'Checks the call and shows what it would change, without changing it.',
    idempotency: 'Makes a repeat safe: the same key gets the first result, and nothing runs twice.',
    locale: 'Asks for a language, a time zone and a currency.',
    priority: 'Moves the call up or down the queue when the service is busy.',
    query: 'Filters, sorts and pages the results, and picks their fields.',
    quota: 'Reports how much of your quotas is used.',
    'rate-limit': 'Reports how many calls you have left.',
    redact: 'Chooses how much of the sensitive fields is masked.',
    replay: 'Keeps the call during maintenance, and runs it afterwards.',
    simulation: 'Answers with a prepared scenario, without running the function.',
    tracing: 'Joins the call to a trace, and reports how long it took.',
    webhook: 'Posts signed events about the call to an address of yours.',
  }),
);
const OWN_PURPOSE = 'An extension of this service’s own. If it takes options, give them as a JSON object.';

/** Every function lists these, but they have nothing to act on without this setting. */
const NEEDED_SETTINGS = new Map(Object.entries({ 'rate-limit': 'limits', redact: 'fields', simulation: 'scenarios' }));

const DURATION: Schema = {
  ...object({ value: INTEGER, unit: oneOf('millisecond', 'second', 'minute', 'hour') }),
  examples: [{ value: 30, unit: 'second' }],
};

/** These take no options, or are set by the way of calling and by the Cancel button. */
const NOT_OFFERED = ['stream', 'async', 'cancellation', 'retry', 'diagnostics', 'discovery', 'maintenance'];

function randomHex(bytes: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (it) => it.toString(16).padStart(2, '0')).join('');
}

function officialForms({ scenarios, events }: JsonObject): Record<string, [schema: Schema, start?: () => JsonObject]> {
  const scenario = Array.isArray(scenarios) ? oneOf(...(scenarios as unknown[])) : TEXT;
  const eventNames = Array.isArray(events) ? someOf(...(events as unknown[])) : listOf(TEXT);
  return {
    'atomic-lock': [
      object({ key: TEXT, ttl: DURATION }, { scope: oneOf('function', 'global'), block: DURATION, auto_release: FLAG }),
      () => ({ key: 'explorer', ttl: { value: 30, unit: 'second' } }),
    ],
    caching: [object({}, { if_none_match: TEXT, if_modified_since: TEXT })],
    deadline: [DURATION, () => ({ value: 2, unit: 'second' })],
    deprecation: [object({}, { acknowledge: explained(listOf(TEXT), 'The urn of each warning to leave out.') })],
    'dry-run': [
      object({ enabled: FLAG }, { include_diff: FLAG, include_side_effects: FLAG }),
      () => ({ enabled: true, include_diff: true }),
    ],
    idempotency: [object({ key: TEXT }, { ttl: DURATION }), () => ({ key: randomHex(12) })],
    locale: [object({ language: TEXT }, { timezone: TEXT, currency: TEXT }), () => ({ language: 'en' })],
    priority: [object({ level: oneOf('critical', 'high', 'normal', 'low', 'bulk') }), () => ({ level: 'normal' })],
    quota: [object({}, { include: someOf('requests', 'compute', 'storage', 'bandwidth', 'custom') })],
    'rate-limit': [object({}, { scope: oneOf('global', 'service', 'function', 'user') })],
    redact: [
      object(
        {},
        {
          mode: oneOf('full', 'partial', 'none'),
          fields: explained(listOf(TEXT), 'More fields to mask.'),
          purpose: TEXT,
        },
      ),
    ],
    replay: [object({ enabled: FLAG }, { ttl: DURATION }), () => ({ enabled: true })],
    simulation: [object({ enabled: FLAG }, { scenario, list_scenarios: FLAG }), () => ({ enabled: true })],
    tracing: [object({ trace_id: TEXT, span_id: TEXT }), () => ({ trace_id: randomHex(16), span_id: randomHex(8) })],
    webhook: [
      object(
        {
          callback_url: explained({ ...TEXT, format: 'uri' }, 'A public https URL, unless the service allows others.'),
        },
        {
          events: explained(eventNames, 'Pick none to get all. Only an operation sends the forrst.operation events.'),
          signature_version: explained(oneOf('v1', 'v1a'), 'v1 is HMAC-SHA256, and v1a is Ed25519.'),
        },
      ),
    ],
  };
}

/** Those that do something for this function, by name. One that is not official gets its options as JSON. */
export function offersOf(fn: DescribedFunction, schemas: Schemas): Offer[] {
  const offers = [...extensionsOf(fn)].flatMap(([urn, settings]): Offer[] => {
    const name = urn.replace(/^urn:forrst:ext:/, '');
    const needed = NEEDED_SETTINGS.get(name);
    if (NOT_OFFERED.includes(name) || (needed && !settings[needed])) return [];
    if (name === 'deprecation' && !fn.deprecated && !schemas.hasDeprecation([fn.arguments, fn.result])) return [];
    const [schema, start = () => schema && {}] = new Map(Object.entries(officialForms(settings))).get(name) ?? [];
    const label = name.replace(/^urn:([^:]+):forrst:ext:/, '$1:');
    return [{ urn, label, purpose: PURPOSES.get(name) ?? OWN_PURPOSE, settings, schema: schema ?? {}, start }];
  });
  return offers.sort((a, b) => a.urn.localeCompare(b.urn));
}
