import type { ForrstError } from '../../../protocol/src';
import { andThen, type MaybePromise } from '../../../support/src/maybe-promise';
import { pathOf, type StandardIssue, type StandardSchema } from '../support/standard-schema';
import { FaultList, type Place } from './faults';

/** Gives the schema's output, or throws a `ForrstError` with a pointer to each fault. */
export function validateSchema(schema: StandardSchema, value: unknown, place: Place): MaybePromise<unknown> {
  return andThen(schema['~standard'].validate(value), (result) => {
    if (!result.issues) return result.value;
    throw issuesToForrst(result.issues, place);
  });
}

export function issuesToForrst(issues: readonly StandardIssue[], place: Place): ForrstError {
  const faults = new FaultList(place);
  for (const issue of issues) {
    if (faults.isFull) break;
    faults.add(pathOf(issue), issue.message, constraintOf(issue));
  }
  return faults.toError();
}

/** Zod names the broken rule `code`, Valibot `type`. */
function constraintOf(issue: StandardIssue): string | undefined {
  const { code, type } = issue as { code?: unknown; type?: unknown };
  const name = code ?? type;
  return typeof name === 'string' ? name : undefined;
}
