import type { WriteStream } from 'node:tty';

const COLOURS = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2 } as const;

export type Colour = keyof typeof COLOURS;

export type Format = 'json' | 'text';

export const CLEAR_LINE = '\r\x1b[K';

const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const escapeCharacter = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** One line that cannot steer the terminal, whatever a server or a file put in it. */
export function plain(text: string): string {
  return text.replace(/[\t\r\n]+/g, ' ').replace(CONTROLS, escapeCharacter);
}

/** `hasColors` honours NO_COLOR and TERM. */
export function paint(text: string, colour: Colour | undefined, stream: WriteStream = process.stdout): string {
  return colour && text && stream.isTTY && stream.hasColors() ? `\x1b[${COLOURS[colour]}m${text}\x1b[0m` : text;
}

export function canRedraw(): boolean {
  return process.stderr.isTTY && process.env.TERM !== 'dumb';
}

export function defaultFormat(): Format {
  return process.stdout.isTTY ? 'text' : 'json';
}

/** Settles once the text is taken, so that a slow reader slows the source. False if nobody reads any more. */
export function print(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}

export function printJson(value: unknown, layout: 'indented' | 'line' = 'indented'): Promise<boolean> {
  const json = JSON.stringify(value ?? null, null, layout === 'indented' ? 2 : 0)
    .replace(CONTROLS, (character) => (character === '\n' ? character : escapeCharacter(character)))
    .replace(/^( +)(".*?(?<!\\)")(?=: )/gm, (_match, indent: string, key: string) => indent + paint(key, 'cyan'));
  return print(`${json}\n`);
}

/** A line for the person, on standard error. It takes the place of a progress bar. */
export function tell(text: string, colour?: Colour): void {
  process.stderr.write(`${canRedraw() ? CLEAR_LINE : ''}${paint(plain(text), colour, process.stderr)}\n`);
}

export function warn(text: string): void {
  tell(`warning: ${text}`, 'yellow');
}
