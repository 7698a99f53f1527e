export { isDuration, measuredDuration, toMilliseconds, waitDuration } from './durations';
export type { Duration, DurationUnit } from './durations';
export { isErrorCode } from './error-codes';
export type { ErrorCode, StandardErrorCode } from './error-codes';
export { ForrstError } from './forrst-error';
export type { ForrstErrorOptions } from './forrst-error';
export { isJsonObject, jsonPointer } from './json';
export { parseRequest, readRequestId } from './parse-request';
export type { EnvelopeLimits, ParsedRequest } from './parse-request';
export { canonicalUrn, isUrn, spellUrn } from './urns';
export type { UrnStyle } from './urns';
export { isVersion, stabilityOf } from './versions';
export { PROTOCOL } from './wire';
export type {
  CancelMode,
  ErrorObject,
  JsonObject,
  Progress,
  RequestEnvelope,
  RequestExtension,
  ResponseEnvelope,
  ResponseExtension,
} from './wire';
