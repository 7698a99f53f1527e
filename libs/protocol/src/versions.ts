const NUMBER = String.raw`(?:0|[1-9]\d{0,14})`;
const TAG = String.raw`(?:0|[1-9]\d*|\d*[A-Za-z-][0-9A-Za-z-]*)`;
const VERSION = new RegExp(String.raw`^${NUMBER}\.${NUMBER}\.${NUMBER}(?:-${TAG}(?:\.${TAG})*)?$`);

/** `major.minor.patch[-prerelease]`: no range, no `v`, no `+build`. */
export function isVersion(text: string): boolean {
  return text.length <= 255 && VERSION.test(text);
}

export function stabilityOf(version: string): 'stable' | 'rc' | 'beta' | 'alpha' {
  const tag = /-([^.]*)/.exec(version)?.[1];
  if (tag === undefined) return 'stable';
  return tag === 'rc' || tag === 'beta' ? tag : 'alpha';
}
