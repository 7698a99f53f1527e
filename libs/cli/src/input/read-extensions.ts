import { canonicalUrn, isUrn, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { readObject } from './read-arguments';
import { EXPECTED_DURATION, readDuration } from './read-duration';

export const OFFICIAL = 'urn:forrst:ext:';

const WITH_DURATIONS = ['atomic-lock', 'idempotency', 'replay'].map((name) => OFFICIAL + name);

/** Options by canonical URN. */
export type Extensions = Record<`urn:${string}`, JsonObject>;

/** Each of `given` is `NAME=OPTIONS`, or `NAME` alone. The options are written as a call's arguments are. */
export async function readExtensions(given: readonly string[] = []): Promise<Extensions> {
  const extensions: Extensions = {};
  for (const entry of given) {
    const [name = '', ...rest] = entry.split('=');
    const urn = urnOf(name);
    const options = rest.length > 0 ? [rest.join('=')] : [];
    extensions[urn] = await readObject(options, `the options of ${name}`, extensions[urn]);
    if (WITH_DURATIONS.includes(urn)) readDurations(extensions[urn], name);
  }
  return extensions;
}

/** Takes a time as --deadline does, beside the protocol's `{value, unit}`. */
function readDurations(options: JsonObject, name: string): void {
  for (const member of ['ttl', 'block']) {
    const given = options[member];
    if (typeof given !== 'string' && typeof given !== 'number') continue;
    const value = readDuration(String(given));
    if (value === undefined) throw new Failure('badInput', `Expected ${EXPECTED_DURATION}, for ${member} of ${name}`);
    options[member] = value % 1000 === 0 ? { value: value / 1000, unit: 'second' } : { value, unit: 'millisecond' };
  }
}

export const shortName = (urn: string): string => canonicalUrn(urn).replace(OFFICIAL, '');

function urnOf(name: string): `urn:${string}` {
  if (isUrn(name)) return canonicalUrn(name) as `urn:${string}`;
  if (!/^[a-z][a-zA-Z-]*$/.test(name))
    throw new Failure(
      'badInput',
      `Expected --extension NAME=JSON with a name or a URN, such as locale='{"language": "sv"}'`,
    );
  return `${OFFICIAL}${name === 'lock' ? 'atomic-lock' : name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
