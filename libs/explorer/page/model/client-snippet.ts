import type { Plan } from './plan';
import { ASYNC } from './service';

/** The same call as a TypeScript module. Source code gets committed, so it reads the credentials from the environment. */
export function clientSnippet(plan: Plan, url: string, headerNames: readonly string[]): string {
  const sent = Object.entries(plan.extensions).filter(([urn]) => urn !== ASYNC || plan.mode !== 'Operation');
  const options = { version: plan.version, ...(sent.length > 0 && { extensions: Object.fromEntries(sent) }) };
  const parameters = [plan.function, plan.arguments, options].map(literal).join(', ');
  const call = {
    Call: [`const result = await client.call(${parameters});`],
    Stream: [
      `const stream = client.stream(${parameters});`,
      'for await (const chunk of stream) console.log(chunk);',
      'const result = await stream.result();',
    ],
    Operation: [`const operation = await client.start(${parameters});`, 'const result = await operation.result();'],
  };
  return [
    'import { createForrstClient } from "nestjs-forrst/client";',
    '',
    'const client = createForrstClient({',
    `  url: ${literal(url)},`,
    ...headerNames.flatMap((name) => [
      '  // Set FORRST_CREDENTIALS to the whole value of this header.',
      `  headers: { ${literal(name)}: process.env.FORRST_CREDENTIALS ?? "" },`,
    ]),
    '});',
    '',
    ...call[plan.mode],
    'console.log(result);',
    '',
  ].join('\n');
}

/** In a literal, only a computed `__proto__` makes a member. */
function literal(value: unknown): string {
  const bare = (_match: string, indent: string, key: string): string =>
    `${indent}${key === '__proto__' ? '["__proto__"]' : key}:`;
  const text = JSON.stringify(value, null, 2).replace(/(\n +)"([A-Za-z_]\w*)":/g, bare);
  const oneLine = text.replace(/\n */g, ' ');
  return oneLine.length <= 50 ? oneLine : text;
}
