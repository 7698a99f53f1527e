const LITERALS = ['true', 'false', 'null'];
const WHITESPACE = ' \t\n\r';
const VALUE_STARTS = '"{[-0123456789';

/** The index of the first character at which `text` stops being JSON. `message` is what `JSON.parse` threw. */
export function faultOffset(text: string, message: string): number | undefined {
  if (message.startsWith('Unexpected end of JSON')) return text.length;
  const stated = / at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(message);
  return stated ? Number(stated[1]) : firstGap(text);
}

/** V8 states no position where a value or a colon is missing. All before that is valid, so nothing else is checked. */
function firstGap(text: string): number | undefined {
  const open: string[] = [];
  let previous = ':';
  let followsKey = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (WHITESPACE.includes(character)) continue;
    if (followsKey && character !== ':') return at;
    followsKey = character === '"' && open.at(-1) === '{' && previous !== ':';
    const isDue = previous === ':' || previous === ',' || (previous === '[' && character !== ']');
    if (isDue && !VALUE_STARTS.includes(character)) {
      const literal = LITERALS.find((word) => word.startsWith(character));
      if (!literal) return at;
      for (let index = 1; index < literal.length; index++) if (text[++at] !== literal[index]) return at;
    } else if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
    }
    if (character === '{' || character === '[') open.push(character);
    else if (character === '}' || character === ']') open.pop();
    previous = character;
  }
  return undefined;
}
