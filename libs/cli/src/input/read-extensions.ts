import { canonicalUrn, isUrn, type JsonObject } from '../../../protocol/src';
import { Failure } from '../failure';
import { readObject } from './read-arguments';

export const OFFICIAL = 'urn:forrst:ext:';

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
  }
  return extensions;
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
