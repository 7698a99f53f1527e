/** Sets a header unless its value could break or bloat the response: it must be 1 to 256 printable ASCII characters. */
export function setSafeHeader(headers: Record<string, string>, name: string, value: string): void {
  if (/^[\x20-\x7e]{1,256}$/.test(value) && /^[\w-]+$/.test(name)) headers[name.toLowerCase()] = value;
}
