// eslint-disable-next-line no-control-regex -- these are what it looks for
const CONTROLS = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029]/g;
const SHORT_FORMS: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r' };

/** Escapes line breaks and terminal controls, so that a caller's text cannot pass for a log entry of its own. */
export function oneLine(text: string): string {
  return text.replace(
    CONTROLS,
    (found) => SHORT_FORMS[found] ?? `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
