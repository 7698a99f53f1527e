const BEYOND_LATIN_1 = /[\u0100-\uffff]/;
const WORTH_COPYING = 1024;

/** The heap that a text takes: V8 uses two bytes for every character once one of them needs that. */
export function bytesOf(text: string): number {
  return BEYOND_LATIN_1.test(text) ? 2 * text.length : text.length;
}

/** A text of `bytes` that takes no more: one that was made from a wider text may have stayed as wide. */
export function compact(text: string, bytes: number): string {
  return bytes >= WORTH_COPYING && bytes === text.length ? Buffer.from(text, 'latin1').toString('latin1') : text;
}
