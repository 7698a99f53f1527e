import { isUrn, isVersion } from '../../../protocol/src';
import { Failure } from '../failure';

export interface Target {
  name: string;
  version: string | undefined;
}

/** `given` is a function's name, or `name@version`. `flag` is the value of `--version`. */
export function readTarget(given: string, flag?: string): Target {
  const [, name, version = ''] = /^(.+)@([^@]*)$/s.exec(given) ?? [];
  // A URN may have an @ of its own.
  if (name === undefined || (isUrn(given) && !isVersion(version))) return { name: given, version: flag };
  if (!isVersion(version)) throw new Failure('badInput', `Expected a whole version after the @, as in ${name}@1.0.0`);
  if (flag !== undefined && flag !== version)
    throw new Failure('badInput', `${given} and --version ${flag} name different versions`);
  return { name, version };
}
