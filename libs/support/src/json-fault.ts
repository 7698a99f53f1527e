const LITERALS = ['true', 'false', 'null'];
const WHITESPACE = ' \t\n\r';
const VALUE_STARTS = '"{[-0123456789';

/** The index of the first character at which `text` stops being JSON. `message` is what `JSON.parse` threw. */
export function faultOffset(text: string, message: string): number | undefined {
  if (message.startsWith('Unexpected end of JSON')) return text.length;
  const stated = / at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(message);
  return stated ? Number(stated[1]) : firstBadValue(text);
}

/** V8 states no position where a value is due and none begins. All before that is valid, so no grammar is needed. */
function firstBadValue(text: string): number | undefined {
  let previous = ':';
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (WHITESPACE.includes(character)) continue;
    const isDue = previous === ':' || previous === ',' || (previous === '[' && character !== ']');
    if (isDue && !VALUE_STARTS.includes(character)) {
      const literal = LITERALS.find((word) => word.startsWith(character));
      if (!literal) return at;
      for (let index = 1; index < literal.length; index++) if (text[++at] !== literal[index]) return at;
    } else if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
    }
    previous = character;
  }
  return undefined;
}
