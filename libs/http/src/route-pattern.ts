import { joinPath } from '../../support/src/join-path';

const TOKEN = /\\.|:\w+|\(\.\*\)|\*\w*|[^\w/]/g;

/** The source of a regular expression for one of Nest's paths, with its `:parameters`, `*wildcards` and `{optional}` parts. */
export function patternSource(path: string): string {
  return joinPath(path)
    .replace(/\/$/, '')
    .replace(TOKEN, (token) => {
      if (token === '{') return '(?:';
      if (token === '}') return ')?';
      if (token.length > 1 && token.startsWith(':')) return '[^/?]+';
      if (token.startsWith('*') || token === '(.*)') return '[^?]*';
      return `[${(token.at(-1) as string).replace(/[\\\]^]/, '\\$&')}]`;
    });
}
