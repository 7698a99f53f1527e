import { HttpException } from '@nestjs/common';
import { ForrstError, type ErrorObject } from '../../../protocol/src';
import { isFailedCall } from '../errors/failed-call';
import { httpTwinOf, standFor } from '../errors/http-twin';
import { bodyOf } from '../errors/to-forrst-error';
import { retell, type FaultTree, type Telling } from './retell';

/** A pipe's refusal of one parameter. */
interface Complaint {
  exception: object;
  /** Its entries, without the members of the exception's body, which a filter may choose not to send. */
  bare: ForrstError;
  tree: FaultTree | undefined;
}

/** By the complaint's first entry, which stays first when the faults of later parameters are added. */
const complaints = new WeakMap<ErrorObject, Complaint>();

/** `located` has the codes and pointers. What the pipe's exception tells is added. */
export function complain(exception: unknown, located: ForrstError, tree?: FaultTree): ForrstError {
  if (typeof exception !== 'object' || exception === null) return located;
  const hasBody = exception instanceof HttpException && exception.getStatus() >= 400;
  const told = hasBody
    ? retell(located, { status: exception.getStatus(), body: bodyOf(exception), exception }, tree)
    : located;
  const entries = located.errors.map((entry, index) => ({ ...entry, message: told.errors[index]?.message ?? '' }));
  complaints.set(told.errors[0] as ErrorObject, { exception, bare: ForrstError.fromObjects(entries), tree });
  return told;
}

/** What interceptors and filters get for faulty arguments: the pipe's own exception, as in a controller, if there is one. */
export function asException(thrown: unknown): unknown {
  if (!(thrown instanceof ForrstError) || thrown.pointer === undefined || isFailedCall(thrown)) return thrown;
  const exception = complaintOf(thrown)?.exception;
  return exception ? standFor(exception, thrown) : httpTwinOf(thrown);
}

/** Adds to an error what a filter has written about it. */
export function retellByFilter(error: ForrstError, telling: Telling): ForrstError {
  const complaint = complaintOf(error);
  if (!complaint) return retell(error, telling);
  const { bare, tree } = complaint;
  const told = retell(bare, telling, tree);
  // The filter has seen only the first parameter's faults. If it rewords those, the others are not fit to be sent.
  const isReworded = told.errors.some(({ message }, index) => message !== bare.errors[index]?.message);
  const others = isReworded ? [] : error.errors.slice(bare.errors.length);
  return others.length > 0 ? ForrstError.fromObjects([...told.errors, ...others]) : told;
}

function complaintOf({ errors: [first] }: ForrstError): Complaint | undefined {
  return first && complaints.get(first);
}
