/** A body as it was written to a response: JSON, or else text. */
export function parseWrittenBody(written: unknown): unknown {
  const body = written instanceof Uint8Array ? Buffer.from(written).toString() : written;
  if (typeof body !== 'string') return body;
  try {
    return JSON.parse(body);
  } catch {
    // A page is no message.
    return /^\s*</.test(body) ? undefined : body;
  }
}
