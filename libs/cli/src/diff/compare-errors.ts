import { jsonPointer } from '../../../protocol/src';
import type { FunctionError, Schema, Service } from '../service/service';
import { SchemaComparison, type Break } from './schema-comparison';

type ErrorChange = Break & { breaking: boolean };

/** Any call may fail with a code that its caller does not know, so a new one breaks nobody. One that goes does. */
export function compareErrors(
  old: readonly FunctionError[],
  now: readonly FunctionError[],
  before: Service,
  after: Service,
): ErrorChange[] {
  const codes = new Set([...old, ...now].map(({ code }) => code));
  return [...codes].flatMap((code): ErrorChange[] => {
    const at = `errors${jsonPointer(code)}`;
    const [was, is] = [detailsOf(old, code), detailsOf(now, code)];
    if (is.length === 0) return [{ breaking: true, at, change: 'was removed' }];
    if (was.length === 0) return [{ breaking: false, at, change: 'was added' }];
    if (was.includes(undefined))
      return is.includes(undefined) ? [] : [{ breaking: false, at: `${at}/details`, change: 'was added' }];
    if (is.includes(undefined)) return [{ breaking: true, at: `${at}/details`, change: 'was removed' }];
    return new SchemaComparison('output', before, after)
      .compare([{ anyOf: was }], [{ anyOf: is }])
      .map((found) => ({ breaking: true, at: `${at}/details${found.at}`, change: found.change }));
  });
}

function detailsOf(errors: readonly FunctionError[], code: string): Schema[] {
  return errors.filter((error) => error.code === code).map(({ details }) => details);
}
