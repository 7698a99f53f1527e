import type { ErrorCode, JsonObject, StandardErrorCode } from '../../protocol/src';
import type { ErrorsOf } from './contract';
import type { ForrstClientError } from './errors';

/** The codes that a function declares, and the protocol's. Any code, if the contract lists none for it. */
export type CodeOf<Contract, Name extends keyof Contract, Version = never> =
  ErrorsOf<Contract, Name, Version> extends { code: infer Code extends string } ? Code | StandardErrorCode : ErrorCode;

type Undescribed = JsonObject | undefined;

type DetailsOf<Entry> = Entry extends { details: infer Details } ? Details : Undescribed;

/** A guard or an extension may fail with one of the protocol's codes too, and then without the declared details. */
type DetailsFor<Errors, Code> = [Extract<Errors, { code: Code }>] extends [never]
  ? Undescribed
  : DetailsOf<Extract<Errors, { code: Code }>> | (Code extends StandardErrorCode ? undefined : never);

/** A call's failure with one code, and with the `details` that the contract gives that code. */
export type FailureOf<
  Contract,
  Name extends keyof Contract,
  Code extends string,
  Version = never,
> = Code extends unknown
  ? Error &
      Omit<ForrstClientError, 'code' | 'details'> & {
        readonly code: Code;
        readonly details: DetailsFor<ErrorsOf<Contract, Name, Version>, Code>;
      }
  : never;
