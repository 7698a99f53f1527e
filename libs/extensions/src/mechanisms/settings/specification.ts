/** The page of an official extension in the protocol's specification. */
export function specificationOf(name: string): string {
  return `https://docs.cline.sh/forrst/extensions/${name}`;
}
