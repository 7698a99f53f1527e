/** Any other value could break or bloat the response: it must be 1 to 256 printable ASCII characters. */
export function isSafeHeaderValue(value: string): boolean {
  return /^[\x20-\x7e]{1,256}$/.test(value);
}

/** Sets a header, unless its name or its value is not safe. */
export function setSafeHeader(headers: Record<string, string>, name: string, value: string): void {
  if (isSafeHeaderValue(value) && /^[\w-]+$/.test(name)) headers[name.toLowerCase()] = value;
}
