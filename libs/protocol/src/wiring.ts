// What the other libraries share, and users never see.
export { defaultStatus } from './error-codes';
export { BRAND, STANDS_FOR } from './forrst-error';
export { eventText, fromEventId, HEARTBEAT_HEADER, RESUMABLE_HEADER } from './stream-wire';
export { isSingleUse, SINGLE_USE_PREFIX } from './single-use-token';
