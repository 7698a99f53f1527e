/** Characters that end a line, hide or reorder text, or cannot be saved as UTF-8. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\uFEFF\uFFFD]/gu;

const escapeUnprintable = (text: string): string =>
  text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

export function stringLiteral(text: string): string {
  return `'${escapeUnprintable(text.replace(/['\\]/g, '\\$&'))}'`;
}

export function propertyKey(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : stringLiteral(name);
}

/** Begins with a capital, as no keyword does. Empty if the text has no ASCII letter or digit. */
export function typeName(text: string): string {
  const words =
    text
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .match(/[A-Za-z0-9]+/g) ?? [];
  const name = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  return /^\d/.test(name) ? `Type${name}` : name;
}

/** A documentation comment and its line end, or nothing. No text can close the comment, or act as a tag or directive. */
export function docComment(
  description: unknown,
  deprecated?: { reason?: string | undefined; sunset?: string | undefined },
): string {
  const linesOf = (text: string): string[] =>
    text
      .trim()
      .split(/\r\n?|\n/)
      .map((line) => escapeUnprintable(line.replace(/\t/g, '  ').trimEnd()))
      .map((line) => line.replace(/\*\//g, '*\\/').replace(/(?<!\w)@/g, '\\@'));
  const lines = typeof description === 'string' && description.trim() ? linesOf(description) : [];
  if (deprecated) {
    const [first, ...rest] = linesOf(
      `${deprecated.reason ?? ''}${deprecated.sunset ? ` (until ${deprecated.sunset})` : ''}`,
    );
    lines.push(`@deprecated ${first}`.trimEnd(), ...rest);
  }
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */\n`).join('');
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
}

/** Members between braces, one to a line. */
export function block(members: readonly string[]): string {
  return members.length === 0 ? '{}' : `{\n${members.join('\n').replace(/^/gm, '  ')}\n}`;
}
