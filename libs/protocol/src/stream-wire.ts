/** In a stream's head: the milliseconds between heartbeats. */
export const HEARTBEAT_HEADER = 'x-forrst-heartbeat-ms';
/** In the head of a resumable stream: the version of the function, to which its cursors belong. */
export const RESUMABLE_HEADER = 'x-forrst-resumable';

/** An empty id would make a reader forget its place. */
const EMPTY_CURSOR = '%';

/**
 * Writes a cursor in visible ASCII, which neither an event's `id` line nor `Last-Event-ID` can change.
 * The rest is percent-encoded as UTF-8. Half a surrogate pair has no such form, and becomes `%uD83D`.
 */
export function toEventId(cursor: string): string {
  if (cursor === '') return EMPTY_CURSOR;
  return cursor.replace(/[^!-$&-~]/gu, (character) =>
    /\p{Surrogate}/u.test(character)
      ? `%u${character.charCodeAt(0).toString(16).toUpperCase()}`
      : encodeURIComponent(character),
  );
}

/** The cursor in an id; undefined for text that is no id. */
export function fromEventId(id: string): string | undefined {
  if (id === EMPTY_CURSOR) return '';
  if (!/^[ -~]+$/.test(id)) return undefined;
  try {
    return decodeURIComponent(
      id.replace(/%u(D[89A-F][\dA-F]{2})/g, (_escape, unit: string) => String.fromCharCode(parseInt(unit, 16))),
    );
  } catch {
    return undefined;
  }
}

/** One Server-Sent Event. `event` and `json` must each fit on a line. */
export function eventText(event: string, json: string, cursor?: string): string {
  return `event: ${event}\n${cursor === undefined ? '' : `id: ${toEventId(cursor)}\n`}data: ${json}\n\n`;
}
